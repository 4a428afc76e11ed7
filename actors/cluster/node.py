"""Runs this machine as a node of a cluster, until a signal comes."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from actors.cluster.access import ClusterError, Head, knock, token_path, token_variables
from actors.cluster.confinement import ending_descendants, private_home, variables
from actors.cluster.joining import vet

# On the ports that follow the head's own, in this order.
SERVICES = (
    *("node-manager-port", "object-manager-port", "runtime-env-agent-port"),
    *("dashboard-agent-grpc-port", "dashboard-agent-listen-port", "metrics-export-port"),
)

Say = Callable[[str], None]


def run_head(head: Head, cores: int, say: Say) -> None:
    try:
        socket.create_server(head).close()
    except OSError as error:
        raise ClusterError(f"cannot listen on {head}: {os.strerror(error.errno or 0)}") from error
    token_variables(create=True)
    ended, role = _ended_by_signals(), ["--head", f"--port={head.port}", "--include-dashboard=false"]
    ready = f"The head is up. Copy {token_path()} to each other machine, and run there: foray cluster worker {head}"
    _run(head, head.ip, role, cores, ended, lambda: say(ready))
    if not ended.is_set():
        raise ClusterError("the head has died")


def run_worker(head: Head, cores: int, say: Say) -> None:
    """Joins again whenever it loses the cluster."""
    vet(head)
    ended, ip = _ended_by_signals(), knock(head)
    _run(head, ip, [f"--address={head}"], cores, ended, lambda: say(f"Joined {head} as {ip}"))
    while not ended.wait(1):
        with contextlib.suppress(ClusterError):
            _run(head, knock(head), [f"--address={head}"], cores, ended, lambda: say(f"Joined {head} again"))


def _ended_by_signals() -> threading.Event:
    ended = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: ended.set())
    return ended


def _run(
    head: Head, ip: str, role: Sequence[str], cores: int, ended: threading.Event, on_up: Callable[[], None]
) -> None:
    with private_home() as private:
        command = [sys.executable, "-m", "ray.scripts.scripts", "start", "--block", *role, f"--node-ip-address={ip}"]
        command += [f"--num-cpus={cores}", "--num-gpus=0", f"--object-store-memory={2**28}"]
        command += [f"--temp-dir={private['HOME']}", *(f"--{s}={head.port + i}" for i, s in enumerate(SERVICES, 1))]
        given = {**os.environ, **variables(loopback=head.is_loopback), **token_variables(), **private}
        log, up = Path(private["HOME"], "start.log"), False
        with log.open("w") as output:
            process = subprocess.Popen(
                command, stdout=output, stderr=output, env=given | {"PYTHONUNBUFFERED": "1"}, process_group=0
            )
        try:
            while process.poll() is None and not ended.wait(0.2):
                if not up and (up := "Ray runtime started" in log.read_text()):
                    on_up()
        finally:
            with ending_descendants(process.pid), contextlib.suppress(subprocess.TimeoutExpired):
                process.terminate()
                process.wait(5)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # if it died first, what it left would keep the ports
            process.wait()
        if not up and not ended.is_set():
            raise ClusterError("Ray did not start: " + "".join(log.read_text().strip().splitlines()[-1:]))
