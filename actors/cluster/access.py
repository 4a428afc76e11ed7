"""What it takes to reach a cluster: its address and its token. Nothing here imports Ray, so mistakes show at once."""

import contextlib
import ipaddress
import os
import re
import secrets
import socket
from pathlib import Path
from typing import NamedTuple

PORT = 6379
_HTTP2_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"  # Ray itself would try for 40 s at a port that is another's


class ClusterError(Exception):
    """Ray cannot be started or joined, for the reason given."""


class Head(NamedTuple):
    ip: str
    port: int

    def __str__(self) -> str:
        return f"{self.ip}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        return ipaddress.ip_address(self.ip).is_loopback


def head_at(address: str) -> Head:
    parts = re.fullmatch(r"([\w.-]+)(?::(\d{1,5}))?", address)
    if not parts or not 0 < int(parts[2] or PORT) < 65536:
        raise ClusterError(f"a cluster's address is its head's HOST or HOST:PORT, not {address!r}")
    try:
        return Head(socket.gethostbyname(parts[1]), int(parts[2] or PORT))
    except (OSError, UnicodeError) as error:
        raise ClusterError(f"there is no host named {parts[1]}") from error


def knock(head: Head) -> str:
    """This machine's address, as the head sees it."""
    try:
        connection = socket.create_connection(head, timeout=3)
    except OSError as error:
        raise ClusterError(f"nothing listens at {head} ({error.strerror or error}); is the head running?") from error
    with connection, contextlib.suppress(OSError):
        connection.sendall(_HTTP2_PREFACE)
        if os.environ.get("RAY_USE_TLS") == "1" or connection.recv(9)[3:4] == b"\x04":  # a frame of settings
            return str(connection.getsockname()[0])
    raise ClusterError(f"what listens at {head} does not answer as a Ray head")


def token_path() -> Path:
    return Path(os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token")


def token_variables(*, create: bool = False) -> dict[str, str]:
    """For Ray's processes, which have another home. The token is looked for where Ray itself looks."""
    path, token = token_path(), os.environ.get("RAY_AUTH_TOKEN", "")
    if os.environ.get("RAY_AUTH_MODE") == "disabled" and not create:  # such a cluster refuses any token
        return {"RAY_AUTH_MODE": "disabled"}
    try:
        if create and not token and not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.touch(mode=0o600)
            path.write_text(secrets.token_hex(32))
        token = token or (path.read_text("utf-8-sig").strip() if path.exists() else "")
    except (OSError, UnicodeError) as error:
        raise ClusterError(f"cannot use the token file {path}: {error}") from error
    if create and not token:
        raise ClusterError(f"the token file {path} is empty; remove it to get a new token")
    return {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token} if token else {"RAY_AUTH_MODE": "disabled"}


def token_refused(head: Head) -> ClusterError:
    cause = (
        "refuses this machine's token" if "RAY_AUTH_TOKEN" in token_variables() else "needs a token, which is missing"
    )
    otherwise = "or if it has none set RAY_AUTH_MODE=disabled"
    return ClusterError(f"the cluster at {head} {cause}; copy the head's token to {token_path()}, {otherwise}")
