"""Joins a running cluster, after checking that every node can do our work."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

from actors.cluster.access import ClusterError, Head, head_at, knock, token_refused, token_variables
from actors.cluster.confinement import before_import, variables
from actors.cluster.embedded import embedded_ray, starting, usable_cores

CHECK_SECONDS = 9.0
Versions = dict[str, str]


def ray_at(
    cluster: str | None, workers: int | None, home: Path | None = None
) -> contextlib.AbstractContextManager[None]:
    return joined(cluster) if cluster else embedded_ray(workers or usable_cores(), home)


@contextlib.contextmanager
def joined(address: str, *, checked: bool = True) -> Iterator[None]:
    head = head_at(address)
    here = {entry.address for entries in psutil.net_if_addrs().values() for entry in entries}
    ours = [ip for ip in vet(head) if ip in here]
    if not ours:
        raise ClusterError(f"this machine must be a node of the cluster: run `foray cluster worker {head} --cores 0`")
    import ray

    try:
        with starting():
            ray.init(str(head), log_to_driver=False, logging_level=logging.ERROR, _node_ip_address=ours[0])
        if checked and (
            faults := [f"the node {n['NodeManagerAddress']} {fault}" for n, fault in node_faults() if fault]
        ):
            raise ClusterError("; ".join(faults))
        yield
    finally:
        ray.shutdown()


def vet(head: Head) -> list[str]:
    """Checks the address, the token and the head's versions, at which Ray would hang or crash. Returns the nodes."""
    knock(head)
    before_import(variables(loopback=head.is_loopback) | token_variables())
    import ray
    from ray._common.usage.usage_lib import get_cluster_metadata
    from ray._raylet import GcsClient  # type: ignore[attr-defined]

    try:
        client = GcsClient(address=str(head))
        theirs, nodes = get_cluster_metadata(client) or {}, client.get_all_node_info(timeout=3).values()
    except ray.exceptions.AuthenticationError as error:
        raise token_refused(head) from error
    except (ray.exceptions.RayError, OSError) as error:
        raise ClusterError(f"the head at {head} does not answer: {error}") from error
    python = ".".join(theirs.get("python_version", "").split(".")[:2])
    if fault := mismatch({"Python": python, "Ray": theirs.get("ray_version", "")}):
        raise ClusterError(f"the head {head} {fault}")
    return [node.node_manager_address for node in nodes if node.state == node.ALIVE]


def node_faults() -> list[tuple[dict[str, Any], str | None]]:
    """Each living node, with why it cannot be used, if it cannot."""
    import ray

    probe: Any = ray.remote(num_cpus=0, max_retries=0)(_version_reader())
    nodes = [node for node in ray.nodes() if node["Alive"]]
    calls = [probe.options(label_selector={"ray.io/node-id": node["NodeID"]}).remote() for node in nodes]
    answered, _ = ray.wait(calls, num_returns=len(calls), timeout=CHECK_SECONDS)

    def fault(call: Any) -> str | None:
        with contextlib.suppress(ray.exceptions.RayError):
            if call in answered:
                return mismatch(ray.get(call))
        return "does not answer"

    return [(node, fault(call)) for node, call in zip(nodes, calls, strict=True)]


def mismatch(theirs: Versions) -> str | None:
    ours = versions()
    other = next((name for name in theirs if theirs[name] != ours[name]), None)
    return other and f"has {other} {theirs[other]}, and this machine has {ours[other]}"


def _version_reader() -> Callable[[], Versions]:
    """A local function travels whole, so it runs on a node that has no Foray."""

    def read() -> Versions:
        from importlib import metadata

        import ray

        foray = next((found.version for found in metadata.distributions(name="foray-planner")), "not installed")
        return {"Python": "{}.{}".format(*sys.version_info), "Ray": ray.__version__, "Foray": foray}

    return read


versions = _version_reader()
