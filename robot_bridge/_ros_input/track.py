"""The history of one moving frame."""

import bisect
import math
from operator import attrgetter
from typing import NamedTuple

from robot_bridge._ros_input.transform import Transform

EARLY = 0.1  # seconds by which a scan may precede the first pose
LATE = 10.0  # seconds by which a sample may be out of order, as in tf2
AHEAD = 2.0  # seconds by which a SLAM may date its corrections into the future; AMCL's default is 1
TURN = 0.5  # radians: more than a body sways
SAME = 1e-4  # stamps that are closer are one
RESET_AFTER = 5  # so many samples in a row from the past mean that the clock was reset
HOLE_SECONDS, HOLE_PERIODS = 1.0, 10  # a gap that is longer than both says nothing of the way between its ends


class Moment(NamedTuple):
    stamp: float  # on the sender's clock, which may be reset
    arrived: float  # on any scale that never runs back


class Sample(NamedTuple):
    stamp: float
    arrived: float
    parent: str
    transform: Transform


Era = list[Sample]  # from one reset of the clock to the next, in order of stamps
_stamp = attrgetter("stamp")


class Track:
    """After a reset a stamp can occur twice. It then means the era whose samples arrived when the question did."""

    def __init__(self, first: Sample, kept: float = math.inf) -> None:
        self.last = first  # to arrive
        self.resets = 0
        self.reach = 0.0  # the farthest that the frame has been from where it began, in metres
        self.turned = False  # whether it has ever faced well away from how it began
        self._start, self._kept = first.transform, kept
        self._eras: list[Era] = [[first]]
        self._strays: Era = []  # from the past: out of order, or the start of a new era

    @property
    def newest(self) -> Sample:
        return self._eras[-1][-1]

    @property
    def in_doubt(self) -> bool:
        """Whether the clock may just have been reset."""
        return bool(self._strays)

    def add(self, sample: Sample) -> None:
        self.last, era = sample, self._eras[-1]
        self.reach = max(self.reach, math.dist(self._start.shift, sample.transform.shift))
        self.turned = self.turned or self._start.angle_to(sample.transform) > TURN
        if sample.stamp < era[-1].stamp - SAME:
            self._take_stray(sample)
            return
        self._file_strays()
        if sample.stamp < era[-1].stamp + SAME:
            era.pop()  # slam_toolbox repeats a stamp until its next scan, with whatever it knows by then
        era.append(sample)
        self._forget(sample.arrived - self._kept)

    def at(self, when: Moment, early: float = EARLY) -> Sample | None:
        """Interpolated. None unless there are samples on both sides."""
        era = self._era_of(when)
        if not era[0].stamp - early <= when.stamp <= era[-1].stamp + SAME:
            return None
        before, after = _around(era, when.stamp)
        usual_gap = (era[-1].stamp - era[0].stamp) / len(era)
        in_hole = after.stamp - before.stamp > max(HOLE_SECONDS, HOLE_PERIODS * usual_gap)
        return None if in_hole else _between(before, after, when.stamp)

    def held(self, when: Moment) -> Sample:
        """The latest that had arrived, if it is dated ahead. Else as `at`, but the first and the last hold for ever."""
        era = self._era_of(when)
        ahead = era[_index(era, when.stamp) : _index(era, when.stamp + AHEAD)]
        known = [sample for sample in ahead if sample.arrived <= when.arrived]
        return known[-1] if known else _between(*_around(era, when.stamp), when.stamp)

    def _era_of(self, when: Moment) -> Era:
        eras = [*self._eras, self._strays] if self._strays else self._eras
        return min(eras, key=lambda era: abs(_around(era, when.stamp)[1].arrived - when.arrived))

    def _take_stray(self, sample: Sample) -> None:
        bisect.insort(self._strays, sample, key=_stamp)
        if len(self._strays) == RESET_AFTER:
            self._eras.append(self._strays)
            self._strays, self.resets = [], self.resets + 1

    def _file_strays(self) -> None:
        era = self._eras[-1]
        for stray in self._strays:
            is_new = abs(_around(era, stray.stamp)[1].stamp - stray.stamp) > SAME
            if is_new and stray.stamp > era[-1].stamp - LATE:
                bisect.insort(era, stray, key=_stamp)
        self._strays = []

    def _forget(self, arrived_before: float) -> None:
        while self._eras[0][0].arrived < arrived_before:
            del self._eras[0][0]
            if not self._eras[0]:
                del self._eras[0]


def _index(era: Era, stamp: float) -> int:
    return bisect.bisect_left(era, stamp - SAME, key=_stamp)


def _around(era: Era, stamp: float) -> tuple[Sample, Sample]:
    """The same sample twice, if it has that stamp or the stamp is beyond an end."""
    index = min(_index(era, stamp), len(era) - 1)
    is_between = index > 0 and era[index].stamp > stamp + SAME
    return era[index - is_between], era[index]


def _between(before: Sample, after: Sample, stamp: float) -> Sample:
    """A frame that gets another parent stays with the old one until then, as in tf2."""
    if before is after or before.parent != after.parent:
        return before
    share = (stamp - before.stamp) / (after.stamp - before.stamp)
    return Sample(stamp, after.arrived, before.parent, before.transform.towards(after.transform, share))
