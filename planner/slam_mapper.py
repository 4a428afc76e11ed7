"""The mapper of a robot whose poses are only odometry."""

import math

import numpy as np

from planner.mapper import Mapper
from planner.mapping.belief import Belief, pose_fault
from planner.mapping.occupancy import Undo, UnusableScanError
from planner.mapping.scan import Scan
from planner.scene import Scenes
from planner.settings import Settings
from planner.slam.system import Slam
from planner.slip.detector import SlipDetector
from planner.types import Complexes, Pose, placed

LOST = "the scans do not match the map"
UNSURE = "the scans show too little that the map has, so the pose rests on the odometry"
WARY_METRES = 1.0  # that the robot drives with care after that
WARY_SPEED = 0.5  # of its top speed


class LostError(UnusableScanError):
    """The scan has a pose, which is only the odometry's guess."""


class _Unmapped:
    """Under SLAM the slip detector watches the odometry alone, and has no map to mend."""

    def check(self, scan: Scan) -> None: ...

    def add(self, scan: Scan) -> Undo:
        return Undo((0, 0), _NO_CELLS, 0.0)

    def undo(self, update: Undo) -> None: ...

    def share_on_walls(self, points: Complexes) -> float:
        return 0.0


_NO_CELLS = np.zeros((0, 5), np.intc)


class SlamMapper(Mapper):
    def __init__(self, settings: Settings, belief: Belief, scenes: Scenes, slam: Slam, robot: int) -> None:
        """`robot` is its index in the team."""
        super().__init__(settings, belief, scenes)
        self.slam, self._robot, self.slip = slam, robot, SlipDetector(_Unmapped(), settings)
        self._wary_for = 0.0  # metres

    @property
    def correction(self) -> Pose:
        return placed(self.slam.correction(self._robot), self.slip.correction)

    @property
    def doubts(self) -> str | None:
        return UNSURE if self._wary_for > 0 else None

    @property
    def top_speed(self) -> float:
        return WARY_SPEED * self._settings.robot.max_speed if self.doubts else math.inf

    def as_believed(self, scan: Scan) -> Scan:
        return self.slip.as_believed(scan).moved_by(self.slam.correction(self._robot))

    def jump_to(self, scan: Scan) -> str | None:
        """Matching takes up a jump of the odometry, so the pose has none."""
        return None

    def _map(self, scan: Scan) -> Scan:
        last = self.belief.last
        if fault := pose_fault(scan, None, self._settings):
            raise UnusableScanError(fault)
        self.belief.check(scan.at(last.pose) if last else scan)
        scan = self.slam.place(self._robot, self.slip.map(scan))
        if self.slam.front(self._robot).lost_scans:
            raise LostError(LOST)
        driven = math.dist(last.pose[:2], scan.pose[:2]) if last else 0.0
        self._wary_for = self._wary_for - driven if self.slam.is_sure(self._robot) else WARY_METRES
        update = self.belief.add(scan)
        self.slam.keep(self._robot, self.belief, showed_more=update.area > 0)
        return scan
