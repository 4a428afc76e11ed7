"""What a cluster is doing."""

import collections
import contextlib
import statistics
import time
from typing import Any

from actors.cluster.joining import joined, node_faults


def node_status(address: str) -> list[dict[str, object]]:
    with joined(address, checked=False):
        import ray

        actors = collections.Counter(
            actor["Address"]["NodeID"] for actor in ray._private.state.actors(actor_state_name="ALIVE").values()
        )
        return [
            {
                "node": node["NodeManagerAddress"],
                "cores": int(node["Resources"].get("CPU", 0)),
                "actors": actors[node["NodeID"]],
                "round trip, ms": "–" if fault else _round_trip(node["NodeID"]),
                "state": fault or "ready",
            }
            for node, fault in node_faults()
        ]


def _round_trip(node: str) -> str:
    import ray

    echo: Any = ray.remote(num_cpus=0, label_selector={"ray.io/node-id": node})(lambda: None)
    seconds = []
    with contextlib.suppress(ray.exceptions.RayError):
        for _ in range(21):
            began = time.perf_counter()
            ray.get(echo.remote(), timeout=5)
            seconds.append(time.perf_counter() - began)
    return f"{1000 * statistics.median(seconds):.1f}" if seconds else "–"
