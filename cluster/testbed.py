"""Hosts on one Linux machine, each in a network namespace of its own with no route out. Needs root and iproute2.

    sudo .venv/bin/python cluster/testbed.py

starts a head and two workers, prints how to run a command on the head, and removes everything on Ctrl-C.
"""

import contextlib
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import psutil

Process = subprocess.Popen[str]


def why_unavailable(*tools: str) -> str | None:
    if missing := [tool for tool in ("ip", "unshare", *tools) if not shutil.which(tool)]:
        return f"the testbed needs {', '.join(missing)}"
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        return "the testbed needs the right to make network namespaces"
    return None


class Testbed:
    """Host n, from 1, has the address 10.77.0.n and a cable to one switch."""

    def __init__(self, cleanup: contextlib.ExitStack, hosts: int) -> None:
        self._cleanup, self._name = cleanup, f"foray-{secrets.token_hex(4)}"
        self.folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="testbed-")))
        self.environment = {**os.environ, "RAY_AUTH_TOKEN_PATH": str(self.folder / "token"), "TMPDIR": str(self.folder)}
        for host in range(hosts + 1):  # 0 is the switch
            subprocess.run(["ip", "netns", "add", self._space(host)], check=True)
            cleanup.callback(subprocess.run, ["ip", "netns", "delete", self._space(host)])
            cleanup.callback(self.kill_all, host)
            self._ip(host, "link set lo up")
        self._ip(0, "link add switch up type bridge")
        for host in range(1, hosts + 1):
            self._ip(0, f"link add cable{host} up master switch type veth peer eth0 netns {self._space(host)}")
            self._ip(host, f"address add {self.address(host)}/24 dev eth0")
            self._ip(host, "link set eth0 up")

    @staticmethod
    def address(host: int) -> str:
        return f"10.77.0.{host}"

    def on(self, host: int, *command: object) -> list[str]:
        return ["ip", "netns", "exec", self._space(host), *map(str, command)]

    def start(self, host: int, *arguments: object, module: str = "foray", env: Mapping[str, str] = {}) -> Process:
        """Its output and its errors share a pipe."""
        return self.spawn(self.on(host, sys.executable, "-m", module, *arguments), env)

    def node(self, host: int, cores: int = 1, env: Mapping[str, str] = {}) -> Process:
        """Host 1 is the head. The first line of output comes when the node is up."""
        role = "head" if host == 1 else "worker"
        return self.start(host, "cluster", role, self.address(1), "--cores", cores, env=env)

    def kill_all(self, host: int, marker: str = "") -> None:
        """As a power cut would: every process on the host, or those with the marker in their command line."""
        for pid in subprocess.check_output(["ip", "netns", "pids", self._space(host)]).split():
            with contextlib.suppress(psutil.NoSuchProcess):
                if marker in " ".join((process := psutil.Process(int(pid))).cmdline()):
                    process.kill()

    def plug(self, host: int, plugged: bool) -> None:
        """An unplugged host is not told: its packets just vanish."""
        self._ip(0, f"link set cable{host} {'master switch' if plugged else 'nomaster'}")

    def degrade(self, host: int, delay_ms: int, jitter_ms: int, loss_percent: float) -> None:
        """Of each packet, in each direction. Needs vde-switch and vde-wirefilter, and no netem in the kernel."""
        for line in ("link add near up type bridge", "tuntap add dev a mode tap", "tuntap add dev b mode tap"):
            self._ip(0, line)
        for device, bridge in ((f"cable{host}", "near"), ("a", "near"), ("b", "switch")):
            self._ip(0, f"link set dev {device} up master {bridge}")
        hub = self.folder / "hub"
        subprocess.run(self.on(0, "vde_switch", "--daemon", "--hub", "--tap", "a", "--sock", hub), check=True)
        self.spawn(
            self.on(0, "wirefilter", "-v", f"{hub}:tap://b", "-d", f"{delay_ms}+{jitter_ms}", "-l", loss_percent)
        )

    def spawn(self, command: Sequence[str], env: Mapping[str, str] = {}) -> Process:
        pipe = subprocess.PIPE
        process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True, env={**self.environment, **env}
        )
        self._cleanup.enter_context(process)
        self._cleanup.callback(process.kill)
        return process

    def _space(self, host: int) -> str:
        return f"{self._name}-{host}"

    def _ip(self, host: int, words: str) -> None:
        subprocess.run(["ip", "-netns", self._space(host), *words.split()], check=True)


@contextlib.contextmanager
def hosts(count: int) -> Iterator[Testbed]:
    with contextlib.ExitStack() as cleanup:
        yield Testbed(cleanup, count)


def _main() -> None:
    if reason := why_unavailable():
        sys.exit(reason)
    with contextlib.suppress(KeyboardInterrupt), hosts(3) as bed:
        for host in (1, 2, 3):
            node = bed.node(host, cores=int(host > 1))
            assert node.stdout is not None
            print(node.stdout.readline(), end="")
        token, foray = f"RAY_AUTH_TOKEN_PATH={bed.folder}/token", Path(sys.executable).with_name("foray")
        print("Try: sudo", *bed.on(1, "env", token, foray, "cluster", "status", bed.address(1)), flush=True)
        node.wait()


if __name__ == "__main__":
    _main()
