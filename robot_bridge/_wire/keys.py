"""CURVE keys, as ZeroMQ certificate files. Each end has a folder: its own secret key, and the other ends' public keys.

KEYS/robot/robot.key_secret    KEYS/robot/NAME.key, for each planner that may command it
KEYS/NAME/planner.key_secret   KEYS/NAME/robot.key
"""

import re
from pathlib import Path
from typing import NamedTuple

import zmq

from robot_bridge._driver import SetupError


class Keys(NamedTuple):
    public: bytes
    secret: bytes
    peers: tuple[bytes, ...]  # the public keys of those who are trusted


def make_keys(folder: Path, planner: str) -> None:
    """Adds a planner to the folder, and first the robot if it has none. No key is ever replaced."""
    if not re.fullmatch(r"\w[\w-]*", planner) or planner == "robot":
        raise SetupError(f"a planner's name is one word other than robot, not {planner!r}")
    robot, ours = folder / "robot", folder / planner
    if ours.exists() or (robot / f"{planner}.key").exists():
        raise SetupError(f"{folder} has keys for {planner} already; choose another name")
    try:
        for each in (folder, robot, ours):
            each.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not (robot / "robot.key_secret").exists():
            _write(robot / "robot.key_secret", *zmq.curve_keypair())
        public, secret = zmq.curve_keypair()
        _write(ours / "robot.key", _read(robot / "robot.key_secret")[0])
        _write(ours / "planner.key_secret", public, secret)
        _write(robot / f"{planner}.key", public)
    except OSError as error:
        raise SetupError(f"cannot write keys to {folder}: {error.strerror}") from error


def load_keys(folder: Path, end: str) -> Keys:
    """`end` is robot or planner."""
    own, others = folder / f"{end}.key_secret", "*.key" if end == "robot" else "robot.key"
    if not own.is_file():
        raise SetupError(f"there is no key {own}; --keys takes the {end}'s folder, of those that `foray keys` makes")
    if own.stat().st_mode & 0o077:
        raise SetupError(f"others may read the secret key {own}; run chmod 600 on it")
    (public, secret), peers = _read(own), tuple(_read(path)[0] for path in sorted(folder.glob(others)))
    if not secret or not peers:
        raise SetupError(f"{folder} holds no {'public key of the other end' if secret else 'secret key'}")
    return Keys(public, secret, peers)


def _write(path: Path, public: bytes, secret: bytes | None = None) -> None:
    lines = b'metadata\n    format = "1"\ncurve\n    public-key = "%s"\n' % public
    path.touch(mode=0o600, exist_ok=False)
    path.write_bytes(lines + (b'    secret-key = "%s"\n' % secret if secret else b""))


def _read(path: Path) -> tuple[bytes, bytes | None]:
    """Keys are ASCII, so in any encoding that a text editor saves they are the same bytes, between zeros."""
    try:
        text = path.read_bytes().replace(b"\0", b"")
    except OSError as error:
        raise SetupError(f"cannot read the key {path}: {error.strerror}") from error
    found = dict(re.findall(rb'(public|secret)-key\s*=\s*"([-0-9a-zA-Z.:+=^!/*?&<>()\[\]{}@%$#]{40})"', text))
    if b"public" not in found:
        raise SetupError(f"{path} holds no whole public key")
    return found[b"public"], found.get(b"secret")
