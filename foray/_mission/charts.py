"""Maps from the robot's own SLAM, on their way to the belief's cells."""

import logging
from concurrent.futures import Future

from foray._files.lattice import on_lattice
from foray._files.map import Map
from foray._mission.threads import in_background
from planner.errors import InputError
from planner.mapper import Mapper
from planner.mapping.grid import Grid
from planner.mapping.occupancy import UnusableScanError
from robot_bridge._wire.protocol import Chart, ProtocolError

AT_ONCE = 1_000_000  # cells. A larger chart is unpacked on a thread, so that it holds up no command


class ChartReader:
    def __init__(self, resolution: float) -> None:
        self._resolution = resolution
        self._unpacking: Future[Grid] | None = None

    @property
    def is_busy(self) -> bool:
        return self._unpacking is not None

    def unpack(self, chart: Chart, *, at_once: bool) -> None:
        self._unpacking = in_background(
            lambda: on_lattice(Map(chart.unpacked(), chart.resolution, chart.origin), self._resolution)
        )
        if at_once or chart.width * chart.height * chart.resolution**2 <= AT_ONCE * self._resolution**2:
            self._unpacking.exception()  # which waits for it

    def discard(self) -> None:
        self._unpacking = None

    def hand_to(self, mapper: Mapper) -> None:
        """The one that was being unpacked, if it is ready."""
        if self._unpacking is None or not self._unpacking.done():
            return
        unpacked, self._unpacking = self._unpacking, None
        try:
            mapper.adopt(unpacked.result())
        except (ProtocolError, InputError, UnusableScanError) as error:
            logging.getLogger("foray").warning("Not using the robot's map: %s", error)
