"""A Ray instance of our own, which talks to nothing but this machine and leaves nothing behind."""

import contextlib
import logging
import os
import resource
import secrets
import signal
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

from actors.cluster.confinement import before_import, ending_descendants, private_home, variables

STORE_BYTES = 80 * 2**20  # the least that Ray takes, near enough
_TOKEN = secrets.token_hex(32)  # one for the process, because Ray keeps the first that it reads


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cannot_start() -> bool:
    """Ray keeps its objects in one file. If that would pass the limit on a file's size, this warns."""
    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    if too_small := limit != resource.RLIM_INFINITY and limit < 2 * STORE_BYTES:
        logging.getLogger("foray").warning("Ray cannot start under this `ulimit -f`; working in this process")
    return too_small


@contextlib.contextmanager
def embedded_ray(cores: int, home: Path | None = None) -> Iterator[None]:
    before_import(variables(loopback=True))
    import ray

    with private_home(home) as private:
        try:
            with _environment(private | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": _TOKEN}), starting():
                ray.init(
                    address="local",
                    include_dashboard=False,
                    num_cpus=cores,
                    num_gpus=0,
                    object_store_memory=STORE_BYTES,
                    log_to_driver=False,
                    logging_level=logging.ERROR,
                    _temp_dir=private["HOME"],
                )
            yield
        finally:
            with ending_descendants(os.getpid(), private["HOME"]):
                ray.shutdown()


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
def starting() -> Iterator[None]:
    """Ray makes SIGTERM exit with no cleaning up, and lets the working folder shadow its workers' packages."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        with contextlib.chdir("/"):
            yield
    finally:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)
