"""The settings under which Ray talks to no one but its own nodes."""

import contextlib
import os
import shutil
import site
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

import psutil

_LONGEST_FOLDER = 40  # Ray's sockets lie about 65 characters deeper, and a socket's path may have 107
_DYING = 2.0  # seconds that a process which was killed may take to go


def variables(*, loopback: bool) -> dict[str, str]:
    """Ray reads these as it is imported."""
    return {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": str(int(not loopback)),  # 0 binds loopback, on Linux too
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL": "minor",
    }


def before_import(values: Mapping[str, str]) -> None:
    if "ray" in sys.modules and any(os.environ.get(name) != value for name, value in values.items()):
        raise RuntimeError("Ray was imported before Foray could confine it")
    os.environ.update(values)


def new_home() -> Path:
    too_long = len(tempfile.gettempdir()) + len("/foray-12345678") > _LONGEST_FOLDER
    home = Path(tempfile.mkdtemp(prefix="foray-", dir="/tmp" if too_long else None))
    # Unless this file is in its home, Ray asks cloud metadata addresses where it runs, even with usage stats off.
    (home / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    return home


@contextlib.contextmanager
def private_home(home: Path | None = None) -> Iterator[dict[str, str]]:
    """The environment for Ray's processes. Its HOME, a new one or one from `new_home`, is removed after the block."""
    home = home or new_home()
    try:
        yield {"HOME": str(home), "PYTHONUSERBASE": site.getuserbase(), "OMP_NUM_THREADS": "1"}
    finally:
        shutil.rmtree(home, ignore_errors=True)


@contextlib.contextmanager
def ending_descendants(pid: int, marker: str = "") -> Iterator[None]:
    """Kills what is left, after the block, of the descendants that a process of ours had before it.

    With a `marker`, only those that have it on their command line, or on a parent's: workers rename themselves.
    """
    ours = []
    with contextlib.suppress(psutil.NoSuchProcess):
        ours = [child for child in psutil.Process(pid).children(recursive=True) if _is_marked(child, pid, marker)]
    try:
        yield
    finally:
        for process in ours:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        due = time.monotonic() + _DYING
        while any(map(_lives, ours)) and time.monotonic() < due:
            time.sleep(0.01)


def _lives(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _is_marked(process: psutil.Process, below: int, marker: str) -> bool:
    with contextlib.suppress(psutil.Error):
        for ancestor in (process, *process.parents()):
            if ancestor.pid == below:
                break
            if marker in " ".join(ancestor.cmdline()):
                return True
    return False
