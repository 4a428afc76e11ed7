"""The first half of a scan's way: from the scan to the scene that planning reads."""

import math

import numpy as np

from planner.kernel.laser import Laser
from planner.mapping.belief import Belief, jump_between, pose_fault
from planner.mapping.grid import Grid
from planner.mapping.occupancy import UnusableScanError
from planner.mapping.scan import Scan
from planner.mapping.silence import STREAK
from planner.scene import Scenes
from planner.settings import Settings
from planner.slam.warp import Warp
from planner.slip.detector import SlipDetector
from planner.types import Point, Pose, wrap

# A predicted scanner's figures are rounded, so that a count of beams that wavers does not make a new one each time.
ANGLE_STEP = 5  # degrees
BEAM_STEP = 10


class Mapper:
    def __init__(self, settings: Settings, belief: Belief, scenes: Scenes | None = None) -> None:
        self.belief, self.slip, self._settings = belief, SlipDetector(belief, settings), settings
        self.scenes = scenes or Scenes(belief.grid)
        self.scene = self.scenes.of(settings)
        self.scene.targets.cells()  # now, while the robot stands, if the map is large from the start
        self.trail: list[Point] = []  # where the robot has been, a cell or so apart
        self._trail_stamps: list[float] = []
        self.listening = 0.0  # seconds for which beams that are silent now must stay so, to be mapped as open space
        self._too_close_since: float | None = None  # when every beam began to be too close
        self._is_misplaced = False

    @property
    def faces_a_wall(self) -> bool:
        """So closely that the scanner sees nothing else."""
        return self._too_close_since is not None

    @property
    def correction(self) -> Pose:
        """From the frame of the robot's poses to the map's."""
        return self.slip.correction

    @property
    def doubts(self) -> str | None:
        """Why the pose may be wrong, if the mapper can tell that it may."""
        return None

    @property
    def top_speed(self) -> float:
        """That such doubts allow."""
        return math.inf

    def add(self, scan: Scan, *, is_driven: bool = True) -> Scan:
        """Map a scan as the robot sent it. Returns it as mapped, with its pose corrected for any slip.

        Raises UnusableScanError, after which the robot should stop until a better scan comes.
        """
        self._check_for_a_cover(scan, is_driven)
        interval = scan.stamp - self.belief.last.stamp if self.belief.last else 0.0
        scan = self._map(scan)
        self.scenes.update()
        if not self.trail or math.dist(self.trail[-1], scan.pose[:2]) > self._settings.resolution:
            self.trail.append(scan.pose[:2])
            self._trail_stamps.append(scan.stamp)
        self.listening = STREAK * interval if self.belief.silence.is_waiting else 0.0
        return scan

    def as_believed(self, scan: Scan) -> Scan:
        """With its pose in the map's frame, whether or not it was mapped."""
        return self.slip.as_believed(scan)

    def move(self, warp: Warp) -> None:
        """SLAM has moved the map."""
        self.trail[:] = map(tuple, warp.poses_at(self._trail_stamps, np.reshape(self.trail, (-1, 2))).tolist())

    def jump_to(self, scan: Scan) -> str | None:
        """How the pose jumps with this scan, if it does, and yet could be true."""
        last, scan = self.belief.last, self.slip.corrected(scan)
        if last is None or pose_fault(scan, last, self._settings):
            return None
        return jump_between(last, scan, self._settings)

    def doubt(self) -> None:
        """After a jump, all that was mapped may be misplaced."""
        self.slip.start_over()
        self.belief.occupancy.doubt()
        self._is_misplaced = True

    def adopt(self, theirs: Grid) -> None:
        """A map from the robot's SLAM. The first after a jump takes the place of ours."""
        self.belief.occupancy.adopt(theirs, replacing=self._is_misplaced)
        self._is_misplaced = False

    def laser(self, scan: Scan) -> Laser:
        return predicted_laser(scan, self._settings, self.belief.silence.widest_view(scan))

    def _map(self, scan: Scan) -> Scan:
        return self.slip.map(scan)

    def _check_for_a_cover(self, scan: Scan, is_driven: bool) -> None:
        """A robot that is driven turns away from a wall. If every beam stays too close, that was no wall."""
        if not (scan.blank and scan.too_close.any()):
            self._too_close_since = None
        elif self._too_close_since is None or not is_driven:
            self._too_close_since = scan.stamp
        elif scan.stamp - self._too_close_since > self._settings.robot.seconds_to_turn_round:
            raise UnusableScanError("every beam is too close, whichever way the robot turns; is the scanner covered?")


def predicted_laser(scan: Scan, settings: Settings, view: tuple[float, float] | None = None) -> Laser:
    """The scanner as this scan shows it, with the settings' error rates. `view` is the arc in which it works."""
    laser, (x, y, _), bearings = settings.laser, scan.mount, scan.bearings
    middle, width = view or ((bearings[0] + bearings[-1]) / 2, scan.fov)
    fov = min(math.tau, math.radians(max(ANGLE_STEP, _rounded(math.degrees(width), ANGLE_STEP))))
    heading = math.radians(_rounded(math.degrees(wrap(middle)), ANGLE_STEP))
    working = round(len(bearings) * width / scan.fov) if view else len(bearings)
    beams = min(laser.beams, max(BEAM_STEP, _rounded(working, BEAM_STEP)))
    return Laser(min(laser.reach, scan.range_max), fov, beams, laser.false_hit, laser.false_miss, (x, y, heading))


def _rounded(value: float, step: int) -> int:
    return step * round(value / step)
