"""The tree of frames that /tf and /tf_static describe, by tf2's rules."""

import math
from typing import Any

from robot_bridge._ros_input.messages import frame_name, stamp_of
from robot_bridge._ros_input.track import Moment, Sample, Track
from robot_bridge._ros_input.transform import Transform, transform_of


class UnplacedError(Exception):
    """A scan cannot be given a pose, or not yet, for the reason given."""


class Tree:
    """Each link is known by its child, which has one parent at a time."""

    def __init__(self, kept: float = math.inf) -> None:
        self.tracks: dict[str, Track] = {}  # the timed links
        self.invalid: set[str] = set()  # the links of which a sample was ignored
        self._static: dict[str, list[Sample]] = {}  # in order of arrival
        self._kept = kept

    def take(self, message: Any, arrived: float, *, static: bool) -> None:
        """A TFMessage."""
        for link in message.transforms:
            parent, child = frame_name(link.header.frame_id), frame_name(link.child_frame_id)
            transform = transform_of(link.transform.translation, link.transform.rotation)
            if transform and parent and child and parent != child:
                self._add(child, Sample(stamp_of(link), arrived, parent, transform), static)
            else:
                self.invalid.add(f"{parent!r} -> {child!r}")

    def track(self, child: str, when: Moment) -> Track | None:
        """None for a static link, and for a root. Of a link that is sent both ways, the later way counts."""
        track, fixed = self.tracks.get(child), self._static.get(child)
        return None if track and fixed and track.last.arrived < fixed[-1].arrived <= when.arrived else track

    def line(self, frame: str, when: Moment) -> list[str]:
        """From the frame up to its root."""
        line = [frame]
        while link := self._link(line[-1], when):
            if link.parent in line:
                raise UnplacedError(f"the frames in tf form a loop: {' -> '.join(reversed([*line, link.parent]))}")
            line.append(link.parent)
        return line

    def path(self, one: str, other: str, when: Moment) -> tuple[list[str], list[str]] | None:
        """The links from each up to where their lines meet. None if they are in different trees."""
        ours, theirs = self.line(one, when), self.line(other, when)
        if ours[-1] != theirs[-1]:
            return None
        return [frame for frame in ours if frame not in theirs], [frame for frame in theirs if frame not in ours]

    def find(self, frame: str, within: str, when: Moment) -> Transform:
        """Links that are not known at that moment are held."""
        if not (path := self.path(frame, within, when)):
            raise UnplacedError(f"tf does not join the frames {within} and {frame}")
        return self._composed(path[1], when).inverse @ self._composed(path[0], when)

    def _add(self, child: str, sample: Sample, static: bool) -> None:
        if static:
            earlier = self._static.get(child, [])
            self._static[child] = [*(each for each in earlier if each.arrived > sample.arrived - self._kept), sample]
        elif child in self.tracks:
            self.tracks[child].add(sample)
        else:
            self.tracks[child] = Track(sample, self._kept)

    def _link(self, child: str, when: Moment) -> Sample | None:
        if track := self.track(child, when):
            return track.held(when)
        if not (fixed := self._static.get(child)):
            return None
        return next((sample for sample in reversed(fixed) if sample.arrived <= when.arrived), fixed[0])

    def _composed(self, children: list[str], when: Moment) -> Transform:
        total = Transform()
        for child in children:
            if link := self._link(child, when):
                total = link.transform @ total
        return total
