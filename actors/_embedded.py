"""A Ray instance of our own, which talks to nothing but this machine and leaves nothing behind."""

import contextlib
import logging
import os
import secrets
import shutil
import signal
import site
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

import psutil

# Ray reads these as it is imported.
_BEFORE_IMPORT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds loopback, on Linux too
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
_TOKEN = secrets.token_hex(32)  # one for the process, because Ray keeps the first that it reads
_LONGEST_FOLDER = 40  # Ray's sockets lie about 65 characters deeper, and a socket's path may have 107


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def embedded_ray(cores: int) -> Iterator[None]:
    if "ray" in sys.modules and any(os.environ.get(name) != value for name, value in _BEFORE_IMPORT.items()):
        raise RuntimeError("Ray was imported before Foray could confine it to this machine")
    os.environ.update(_BEFORE_IMPORT)
    import ray

    too_long = len(tempfile.gettempdir()) + len("/foray-12345678") > _LONGEST_FOLDER
    home = Path(tempfile.mkdtemp(prefix="foray-", dir="/tmp" if too_long else None))
    # Unless this file is in its home, Ray asks cloud metadata addresses where it runs, even with usage stats off.
    (home / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    (home / ".ray").mkdir(mode=0o700)
    (home / ".ray" / "auth_token").touch(mode=0o600)
    (home / ".ray" / "auth_token").write_text(_TOKEN)
    private = {"HOME": str(home), "PYTHONUSERBASE": site.getuserbase(), "OMP_NUM_THREADS": "1"}
    try:
        with _environment(private), _signals_kept():
            ray.init(
                address="local",
                include_dashboard=False,
                num_cpus=cores,
                num_gpus=0,
                object_store_memory=80 * 2**20,
                log_to_driver=False,
                logging_level=logging.ERROR,
                _temp_dir=str(home),
            )
        yield
    finally:
        ours = [child for child in psutil.Process().children(recursive=True) if _descends_from(child, home)]
        ray.shutdown()
        for process in ours:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        shutil.rmtree(home, ignore_errors=True)


def _descends_from(process: psutil.Process, home: Path) -> bool:
    """Whether it, or a parent below us, was started on this instance's folder. Workers rename themselves."""
    with contextlib.suppress(psutil.Error):
        for ancestor in (process, *process.parents()):
            if ancestor.pid == os.getpid():
                break
            if any(str(home) in word for word in ancestor.cmdline()):
                return True
    return False


@contextlib.contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextlib.contextmanager
def _signals_kept() -> Iterator[None]:
    """Ray replaces the handler of SIGTERM with one that exits at once, which would lose the run."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)
