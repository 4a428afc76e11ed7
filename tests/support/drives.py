"""A simulated robot that is driven from point to point, and the SLAM of its scans."""

import dataclasses
import itertools
import math
from typing import NamedTuple

import numpy as np
from floors import floor, settings_with

from actors.in_process import InProcess
from foray._mission.threads import in_background
from foray._mission.tracking import stamped
from foray._runs.run import Run, Sample
from foray._simulation.simulator import Simulator
from planner.slam.system import Slam
from planner.slam_mapper import LostError
from planner.types import placed, relative, wrap

PERIOD, SPEED, TURN_RATE = 0.1, 0.8, 1.0
RING = [(1, 1), (15, 1), (15, 9), (1, 9), (1, 1), (8, 1)]


class Log(NamedTuple):
    scans: list
    truth: np.ndarray  # x, y and heading at each scan

    def with_odometry(self, change):
        """`change` takes the number of a step and its motion, and gives another."""
        scans = self.scans[:1]
        for number, (before, scan) in enumerate(itertools.pairwise(self.scans)):
            pose = placed(scans[-1].pose, change(number, relative(before.pose, scan.pose)))
            scans.append(dataclasses.replace(scan, pose=pose))
        return Log(scans, self.truth)

    def as_carmen(self, epoch=976052890):
        """For a scanner of 180°."""
        lines = []
        for scan in self.scans:
            ranges, pose = " ".join(f"{min(r, 81.83):.3f}" for r in scan.ranges), " ".join(map(str, scan.pose))
            lines.append(f"FLASER {len(scan.ranges)} {ranges} {pose} {pose} {epoch + scan.stamp:.6f} host {scan.stamp}")
        return "\n".join(lines) + "\n"


def ring():
    """A corridor round a block, with a pillar here and there, for the way in `RING`."""
    pillars = [(x, y, x + 0.3, y + 0.3) for x, y in [(3, 0.2), (6.5, 1.6), (11, 0.2), (15.5, 4), (14.1, 6.5)]]
    pillars += [(x, y, x + 0.3, y + 0.3) for x, y in [(12, 9.5), (8.5, 8.1), (4, 9.5), (0.2, 6), (1.6, 3.5)]]
    return floor(16, 10, [(0.2, 0.2, 15.8, 9.8)], [(1.9, 1.9, 14.1, 8.1), *pillars])


def drive(world, points, *overrides, before=lambda robot, now: None, rest=0, speed=SPEED):
    """It turns on the spot at each point, and in the end stands for `rest` scans."""
    heading = math.atan2(points[1][1] - points[0][1], points[1][0] - points[0][0])
    robot, scans, truth = Simulator(world, (*points[0], heading), settings_with(*overrides), 0), [], []

    def go(count, v, omega):
        for _ in range(count):
            now = PERIOD * len(scans)
            before(robot, now)
            scans.append(stamped(robot.scan(now), now))
            truth.append(robot.pose)
            robot.drive(v, omega)

    for start, end in itertools.pairwise(points):
        turn = wrap(math.atan2(end[1] - start[1], end[0] - start[0]) - heading)
        heading += turn
        turning, driving = (math.ceil(x / PERIOD) for x in (abs(turn) / TURN_RATE, math.dist(start, end) / speed))
        go(turning, 0, turn / PERIOD / max(turning, 1))
        go(driving, math.dist(start, end) / PERIOD / driving, 0)
    go(rest + 1, 0, 0)
    assert not robot.collisions
    return Log(scans, np.array(truth))


def slam_of(log, *overrides, executor=None):
    run = Run(settings_with(*overrides))
    run.slam = Slam(run.team, executor or InProcess(), in_background, real_time=False)
    mapper = run.begin(log.scans[0])
    for scan in log.scans:
        try:
            mapper.add(scan, is_driven=False)
        except LostError:
            run.robots[0].unusable_scans += 1
        run.trail.append(Sample(scan.stamp, *mapper.as_believed(scan).pose, run.area))
        if warp := run.slam.follow_loops():
            mapper.move(warp)
            run.move(warp)
    if warp := run.slam.settle(exactly=True):
        run.move(warp)
    return run


def worst_error(places, truth):
    """Metres, after the best rigid fit."""
    ours, true = (np.asarray(rows)[:, :2] @ [1, 1j] for rows in (places, truth))
    ours, true = ours - ours.mean(), true - true.mean()
    return abs(ours * np.exp(1j * np.angle(np.vdot(ours, true))) - true).max()


def errors_of(log, run):
    """The worst of the odometry, and of the SLAM."""
    return tuple(worst_error(poses, log.truth) for poses in ([s.pose for s in log.scans], np.array(run.trail)[:, 1:]))
