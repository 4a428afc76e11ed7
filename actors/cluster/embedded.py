"""A Ray instance of our own, which talks to nothing but this machine and leaves nothing behind."""

import contextlib
import logging
import os
import secrets
import signal
import threading
from collections.abc import Iterator, Mapping

from actors.cluster.confinement import before_import, ending_descendants, private_home, variables

_TOKEN = secrets.token_hex(32)  # one for the process, because Ray keeps the first that it reads


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def embedded_ray(cores: int) -> Iterator[None]:
    before_import(variables(loopback=True))
    import ray

    with private_home() as private:
        try:
            with _environment(private | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": _TOKEN}), starting():
                ray.init(
                    address="local",
                    include_dashboard=False,
                    num_cpus=cores,
                    num_gpus=0,
                    object_store_memory=80 * 2**20,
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
