"""The robots of one simulated world, which see each other and can hit each other. Each is a disc."""

import collections
import contextlib
import math
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from planner.types import Floats, Pose


class Crowd:
    """A row of x, y and radius for each robot. In a file, it is shared by all processes that it is sent to."""

    def __init__(self, starts: Sequence[Pose], radii: Sequence[float], path: str | None = None) -> None:
        self._path = path
        self.discs: Floats = np.column_stack([np.array(starts)[:, :2], radii])
        if path:
            self.discs.tofile(path)
            self.__setstate__(self.__getstate__())

    def __getstate__(self) -> dict[str, Any]:
        assert self._path, "only a crowd in a file can be shared"
        return {"_path": self._path}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._path = state["_path"]
        self.discs = np.asarray(np.memmap(state["_path"], float, "r+")).reshape(-1, 3)


@contextlib.contextmanager
def shared_crowd(starts: Sequence[Pose], radii: Sequence[float]) -> Iterator[Crowd]:
    with tempfile.NamedTemporaryFile(prefix="foray-crowd-") as file:
        yield Crowd(starts, radii, file.name)


class Others:
    """The rest of the crowd, as the robot with this index meets it."""

    def __init__(self, crowd: Crowd, index: int) -> None:
        self._crowd, self.index = crowd, index
        self._others = np.flatnonzero(np.arange(len(crowd.discs)) != index)
        self._past = collections.deque([(0.0, crowd.discs[self._others])])

    def are_told(self, pose: Pose) -> None:
        self._crowd.discs[self.index, :2] = pose[:2]

    def touch(self, x: float, y: float) -> bool:
        """Whether any would, with this robot there."""
        discs = self._crowd.discs.tolist()
        radius = discs.pop(self.index)[2]
        return any(math.dist((x, y), centre) < radius + theirs for *centre, theirs in discs)

    def note(self, now: float, needed_since: float) -> None:
        """Where they are, for scans that are delivered later."""
        self._past.append((now, self._crowd.discs[self._others]))
        while len(self._past) > 1 and self._past[1][0] <= needed_since:
            self._past.popleft()

    def cut_short(self, ranges: Floats, fired: Floats | float, origins: Any, angles: Floats, reach: float) -> Floats:
        """Beams from these origins, as x + iy, end on the discs where those were as each was fired."""
        times, discs = [time for time, _ in self._past], np.array([discs for _, discs in self._past])
        centres, radii = discs[..., 0] + 1j * discs[..., 1], discs[0, :, 2]
        for other in np.flatnonzero(abs(centres - np.mean(origins)).min(axis=0) < reach + radii + 1):
            centre = (np.interp(fired, times, centres[:, other]) - origins) * np.exp(-1j * angles)  # along each beam
            inside = radii[other] ** 2 - centre.imag**2
            hits = (inside >= 0) & (centre.real > 0)
            ranges[hits] = np.minimum(ranges[hits], centre.real[hits] - np.sqrt(inside[hits]))
        return ranges
