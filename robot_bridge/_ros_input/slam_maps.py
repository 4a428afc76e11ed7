"""The maps of a robot's SLAM, as charts in the frame of its poses."""

import zlib
from typing import Any

import numpy as np

from robot_bridge._ros_input.console import Console
from robot_bridge._ros_input.intake import Intake
from robot_bridge._ros_input.messages import frame_name
from robot_bridge._ros_input.transform import Transform, transform_of
from robot_bridge._ros_input.tree import UnplacedError
from robot_bridge._wire.protocol import MAX_CHART_BYTES, MAX_CHART_CELLS, Chart

OTHER_FIELDS = 1000  # bytes of a chart that are not its cells, at most


class Charts:
    """Maps may come on one thread while another asks for the newest."""

    def __init__(self, intake: Intake, console: Console) -> None:
        self._intake, self._console = intake, console
        self._grid: tuple[str, Any, bytes] | None = None  # its frame, its info and its packed cells
        self._chart: Chart | None = None
        self._made_of: tuple[object, str] = None, ""

    def take(self, grid: Any) -> None:
        cells = zlib.compress(np.asarray(grid.data, np.int8).tobytes())
        if len(grid.data) > MAX_CHART_CELLS or len(cells) > MAX_CHART_BYTES - OTHER_FIELDS:
            self._console.warn("the map is too large for the link; not using it")
        else:
            self._grid = frame_name(grid.header.frame_id), grid.info, cells

    def newest(self) -> Chart | None:
        grid, frames = self._grid, self._intake.frames
        if grid and frames and (grid is not self._made_of[0] or frames.fixed != self._made_of[1]):
            frame, info, cells = grid
            try:
                origin = self._intake.find(frame) @ _corner(info.origin)
            except UnplacedError:
                self._console.warn(
                    f"the map is in the frame {frame}, and poses are in {frames.fixed}; not using the map"
                )
                return None
            self._chart = Chart(round(info.resolution, 6), origin.pose, info.width, info.height, cells)
            self._made_of = grid, frames.fixed
        return self._chart


def _corner(origin: Any) -> Transform:
    """Some publishers leave its orientation all zeros."""
    return transform_of(origin.position, origin.orientation) or Transform((origin.position.x, origin.position.y, 0.0))
