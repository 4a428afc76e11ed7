"""What a run with SLAM keeps, so that another can go on from it. `docs/runs.md` has the format."""

import gzip
import math
import zlib
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from foray._files.writing import replacing
from planner.errors import InputError
from planner.mapping.scan import Scan
from planner.slam.front_end import FinishedSubmap, Node
from planner.slam.graph import Edges, edge, joined
from planner.slam.system import Memory
from planner.types import as_pose

FORMAT = 1
NAME = "slam.foray"
KIND = "foray slam"


def save(memory: Memory, path: Path) -> None:
    """A node or a submap at a time, so that the thread which saves never keeps the control loop waiting."""
    with replacing(path) as draft, gzip.open(draft, "wb", 1) as file:
        file.write(msgpack.packb(KIND) + msgpack.packb(FORMAT))
        for node, pose, page in zip(memory.nodes, memory.poses.tolist(), memory.pages, strict=True):
            robot = [node.robot] if node.robot else []
            file.write(msgpack.packb(["node", node.pose, pose, _edge_rows(node.step), [*map(_scan_row, page)], *robot]))
        for nodes, (surfels, crossed, corner) in memory.submaps:
            cells = corner, crossed.shape, crossed.tobytes()
            file.write(msgpack.packb(["submap", nodes[0], nodes[-1] + 1, surfels.astype("<f8").tobytes(), *cells]))
        file.write(msgpack.packb(["loops", _edge_rows(memory.loops)]))


def load(path: Path) -> Memory:
    try:
        with gzip.open(path) as file:
            values = msgpack.Unpacker(file)
            kind, version, records = next(values, None), next(values, None), list(values)
        if kind != KIND:
            raise ValueError("it is empty, or another kind of file")
        if version != FORMAT:
            raise InputError(f"{path} has format {version}, and this Foray reads format {FORMAT}")
        return _checked(_memory(records))
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{path} is missing, so SLAM cannot go on; the map can be a new run's prior") from error
    except (OSError, EOFError, zlib.error, ValueError, TypeError, msgpack.UnpackException) as error:
        raise InputError(f"{path} is damaged: {error}") from error


def _memory(records: list[Any]) -> Memory:
    nodes, submaps, loops = ([rest for name, *rest in records if name == kind] for kind in ("node", "submap", "loops"))
    if not (nodes and loops):
        raise ValueError("it is cut short")
    robots = [int(robot[0]) if robot else 0 for _, _, _, _, *robot in nodes]
    return Memory(
        [
            Node(-math.inf, as_pose(np.array(local)), _edges(step, is_loop=False), robot)
            for (local, _, step, *_), robot in zip(nodes, robots, strict=True)
        ],
        _edges(*loops[-1], is_loop=True),
        [_submap(robots, *submap) for submap in submaps],
        np.array([pose for _, pose, *_ in nodes], float),
        [[_scan(*row) for row in page] for _, _, _, page, *_ in nodes],
    )


def _checked(memory: Memory) -> Memory:
    count, edges = len(memory.nodes), joined([*(node.step for node in memory.nodes), memory.loops])
    is_a_chain = edges["second"][~edges["is_loop"]].tolist() == list(range(1, count))
    edges_fit = ((edges["first"] >= 0) & (edges["first"] < edges["second"]) & (edges["second"] < count)).all()
    if not (is_a_chain and edges_fit):
        raise ValueError("it refers to nodes that it lacks")
    return memory


def _edge_rows(edges: Edges) -> list[Any]:
    return list(zip(*(edges[name].tolist() for name in ("first", "second", "motion", "covariance")), strict=True))


def _edges(rows: list[Any], *, is_loop: bool) -> Edges:
    return joined([edge(*row, is_loop=is_loop) for row in rows])


def _submap(
    robots: list[int], start: int, stop: int, surfels: bytes, corner: list[int], shape: list[int], crossed: bytes
) -> FinishedSubmap:
    if not 0 <= start < stop <= len(robots):
        raise ValueError("it refers to nodes that it lacks")
    nodes = tuple(node for node in range(start, stop) if robots[node] == robots[start])
    cells = np.frombuffer(crossed, np.uint8).reshape(shape)
    return FinishedSubmap(nodes, (np.frombuffer(surfels, "<f8").reshape(-1, 6), cells, (corner[0], corner[1])))


def _scan_row(scan: Scan) -> list[Any]:
    fan = [float(value) for value in (scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max)]
    sweep = None if scan.sweep is None else scan.sweep.tolist()
    return [scan.pose, scan.ranges.astype("<f4").tobytes(), fan, scan.mount, bool(scan.upside_down), sweep]


def _scan(pose: Any, ranges: bytes, fan: Any, mount: Any, upside_down: bool, sweep: Any) -> Scan:
    angle_min, angle_increment, range_min, range_max = fan
    geometry = angle_min, angle_increment, range_min, range_max, tuple(mount), upside_down
    return Scan(
        -math.inf, tuple(pose), np.frombuffer(ranges, "<f4"), *geometry, None if sweep is None else np.array(sweep)
    )
