"""One scan held against an earlier one, under each motion that the robot's body may have made."""

import dataclasses
import math
from typing import Literal

import numpy as np

from planner.mapping.scan import Scan
from planner.slip.outline import Outline
from planner.types import Complexes, Mask, Pose, placed, wrap

BodyMotion = Literal["as told", "turning", "none"]  # what the body does while the wheels turn

STEP = math.radians(1)  # scans are thinned to about this
LIKE = 0.85  # share of a scan that must fit another, for the robot to be perhaps held; the rest may be people
WOBBLE = 0.1  # radians by which real odometry's heading may be off from one scan to the next
CLEARLY = 0.03  # share by which one motion must fit better than another
DRIFT = 0.05  # share of the way by which odometry may be wrong with no slip
FAR_OFF = 0.1  # metres: when a pose is fitted, a point that misses by more is of something else
PULL = 3  # the first guess of a pose counts for as much as so many points


class ComparedScan:
    """`tolerance` is how far from each other two readings of one wall may lie."""

    def __init__(self, scan: Scan, number: int, body_radius: float, tolerance: float) -> None:
        self.scan, self.pose, self.number = scan, scan.pose, number
        self._radius, self._tolerance = body_radius, tolerance
        self._outlines: dict[BodyMotion, Outline] = {}

    def outline(self, motion: BodyMotion = "as told") -> Outline:
        motion = "as told" if self.scan.sweep is None else motion
        if motion not in self._outlines:
            spacing = max(abs(self.scan.angle_increment), 1e-6)
            points = as_if(self.scan, motion, self.pose).returns(self._radius)[:: max(1, int(STEP / spacing))]
            scanner = complex(*placed(self.pose, self.scan.mount)[:2])
            self._outlines[motion] = Outline(np.ascontiguousarray(points), scanner, spacing)
        return self._outlines[motion]

    def points_from(self, pose: Pose, motion: BodyMotion = "as told") -> Complexes:
        """The returns, had the scan begun at that pose."""
        return self.outline(motion).moved(complex(*self.pose[:2]), pose[2] - self.pose[2], complex(*pose[:2]))

    def held_since(self, earlier: "ComparedScan") -> BodyMotion | None:
        """The motion of a held robot that fits the two scans best, if one fits at all."""
        still, turning = _share(*self._compare(earlier, "none")), _share(*self._compare(earlier, "turning"))
        if max(still, turning) < LIKE:
            return None
        return "turning" if turning > still + CLEARLY else "none"

    def witnesses(self, earlier: "ComparedScan", held: BodyMotion) -> tuple[int, int]:
        """How many beams fit only a robot that is held, and how many fit only one that moved as its poses say."""
        is_wobble = held == "none" and abs(wrap(self.pose[2] - earlier.pose[2])) < WOBBLE
        told = self.points_from((*self.pose[:2], earlier.pose[2] if is_wobble else self.pose[2]))
        told_fits, told_misses = earlier.outline().compare(told, self._tolerance)
        held_fits, held_misses = self._compare(earlier, held)
        excusable = 2 * self._tolerance + DRIFT * math.dist(earlier.pose[:2], self.pose[:2])
        suspects = held_fits & told_misses
        for_held = earlier.outline().distances(told[suspects]) > excusable
        if is_wobble:  # or a true turn, which keeps the ranges to a lone wall as they were while the robot nears it
            for_held &= earlier.outline().distances(self.outline().points[suspects]) > excusable
        return int(for_held.sum()), int((told_fits & held_misses).sum())

    def fitted(self, earlier: "ComparedScan", motion: BodyMotion, guesses: list[Pose]) -> Pose:
        """The pose near one of the guesses from which this scan lies best on the earlier.

        Where the scans cannot tell, as along a bare corridor, it stays near the first guess.
        """

        def cost(pose: Pose) -> float:
            misses = np.minimum(earlier.outline().distances(self.points_from(pose, motion)[::3].copy()), FAR_OFF)
            return 3 * float(misses.sum()) + PULL * math.dist(pose[:2], guesses[0][:2])

        best = min(guesses, key=cost)
        for step in np.repeat([0.02, 0.01, 0.005, 0.0025], 3):  # metres and radians
            nearby = [tuple(pose) for pose in (best + step * np.vstack([np.eye(3), -np.eye(3)])).tolist()]
            best = min([best, *nearby], key=cost)
        return best

    def _compare(self, earlier: "ComparedScan", motion: BodyMotion) -> tuple[Mask, Mask]:
        points = self.points_from(pose_if(motion, earlier.pose, self.pose), motion)
        return earlier.outline(motion).compare(points, self._tolerance)


def as_if(scan: Scan, motion: BodyMotion, pose: Pose) -> Scan:
    """The scan, had a robot that is held taken it from that pose with that motion."""
    if motion == "as told":
        return scan
    if motion == "none" or scan.sweep is None:
        return dataclasses.replace(scan, pose=pose, sweep=None)
    return dataclasses.replace(scan, pose=pose, sweep=pose + (scan.sweep - scan.sweep[0]) * (0, 0, 1))


def pose_if(motion: BodyMotion, held_at: Pose, told: Pose) -> Pose:
    return (*held_at[:2], told[2]) if motion == "turning" else held_at


def _share(fits: Mask, misses: Mask) -> float:
    """Of the points that can be compared, if half of them can."""
    fitting = int(np.count_nonzero(fits))
    return fitting / max(fitting + int(np.count_nonzero(misses)), len(fits) / 2, 1)
