"""The tour: a route through the places, from which every witness is seen."""

from typing import NamedTuple

import numpy as np

from planner.outlook.outlook import Outlook
from planner.types import Floats, Indices, Mask


class Tour(NamedTuple):
    path: Indices  # n neighbouring places, from the robot's on
    is_stop: Mask  # (n,): the robot takes the quickest way between these
    metres: Floats  # (n,): to each
    first_seen: Indices  # for each witness, the index in the path from which it first shows, or n
    share: Mask  # the witnesses that are not left to a teammate

    def first_of(self, witnesses: Indices, metres: float) -> int | None:
        """That it sees by its first stop, and within so many metres."""
        first_stop = np.flatnonzero(self.is_stop)[:2][-1]
        witnesses = witnesses[self.share[witnesses]]
        soon = witnesses[self.first_seen[witnesses] <= min(first_stop, np.count_nonzero(self.metres < metres) - 1)]
        return int(soon[self.first_seen[soon].argmin()]) if len(soon) else None


def through(stops: list[int], outlook: Outlook) -> Tour:
    legs = [stops[:1], *map(outlook.network.way, stops, stops[1:])]
    path, is_stop = np.concatenate(legs), np.concatenate([np.arange(len(leg)) == len(leg) - 1 for leg in legs])
    metres, seen = np.cumsum(np.hypot(*np.diff(outlook.places[path], axis=0).T)), outlook.seen[path]
    first_seen = np.where(seen.any(axis=0), seen.argmax(axis=0), len(path))
    return Tour(path, is_stop, np.r_[0, metres], first_seen, np.ones(len(first_seen), bool))
