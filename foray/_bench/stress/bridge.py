"""What the link can carry, on loopback: the robot's sockets, keys and messages, with no tick to wait for."""

import contextlib
import dataclasses
import itertools
import multiprocessing
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import zmq

from foray._bench.records import Record
from robot_bridge import Scan
from robot_bridge._wire.keys import Keys, load_keys, make_keys
from robot_bridge._wire.link import Link
from robot_bridge._wire.protocol import Command, Limits, Report, Welcome, decode, encode
from robot_bridge._wire.sockets import listening

STEPS = [(0.05, 1.0, 0.0)] * 10


def measure_bridge(seconds: float) -> list[Record]:
    with tempfile.TemporaryDirectory() as name:
        make_keys(folder := Path(name), "planner")
        pairs = {"none": (None, None), "CURVE": tuple(load_keys(folder / end, end) for end in ("robot", "planner"))}
    return [
        {"keys": kind, "beams": beams} | _measure(*pairs[kind], beams=beams, seconds=seconds)
        for kind, beams in itertools.product(pairs, (360, 3600))
    ]


def _measure(theirs: Keys | None, ours: Keys | None, *, beams: int, seconds: float) -> Record:
    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe()
    (robot := context.Process(target=_robot, args=(there, theirs, beams, seconds), daemon=True)).start()
    there.close()
    with contextlib.closing(Link(here.recv(), ours)) as link:
        while not here.poll():
            for report in link.receive(0.05):
                link.command(report, STEPS)
        trips = np.array(here.recv())
    robot.join()
    percentiles = {f"round trip, {n}%, ms": float(1000 * np.percentile(trips, n)) for n in (50, 99, 100)}
    return percentiles | {"scans a second, each answered": round(len(trips) / trips.sum())}


def _robot(parent: Connection, keys: Keys | None, beams: int, seconds: float) -> None:
    """Sends each scan as soon as the last one is answered."""
    scan = Scan(pose=(0, 0, 0), ranges=np.ones(beams), angle_min=0, angle_increment=0.001, range_min=0, range_max=4)
    report, trips = Report(0, 0.0, (0.0, 0.0), scan), list[float]()
    with listening("tcp://127.0.0.1:0", keys) as socket:
        socket.rcvtimeo = 30_000
        parent.send(socket.getsockopt_string(zmq.LAST_ENDPOINT))
        peer = socket.recv_multipart()[0]
        socket.send_multipart([peer, encode(Welcome(0, False, Limits()))])
        due = time.perf_counter() + seconds
        while (sent := time.perf_counter()) < due:
            socket.send_multipart([peer, encode(dataclasses.replace(report, stamp=len(trips)))])
            while not isinstance(decode(socket.recv_multipart()[1]), Command):
                pass
            trips.append(time.perf_counter() - sent)
    parent.send(trips)
