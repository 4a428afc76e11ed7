"""Finding robots before they move: in an earlier run's map, or beside each other."""

import logging
import threading
import time
from collections.abc import Sequence

import numpy as np

from foray._files.arguments import spelled
from foray._mission.loop import Channels
from foray._mission.threads import POLL
from foray._mission.tracking import Tracker
from planner.errors import InputError
from planner.mapping.belief import MAX_COORDINATE
from planner.mapping.scan import Scan
from planner.matching.fitting import Fit
from planner.settings import Settings
from planner.slam.relocation import NEAR_COVARIANCE, NEAR_METRES, NEAR_RADIANS, RoughPose, line_up, without_robots
from planner.slam.system import Slam
from planner.types import Pose
from robot_bridge._wire.protocol import Limits

LISTED = 3  # of the places that fit
WARM_UP = 3  # scans: a scanner's first are often partial


def find_robots(
    channels: Channels, slam: Slam, near: Sequence[RoughPose], team: Sequence[Settings], stop: threading.Event
) -> None:
    """`near` has a pose for each, or none. Raises InputError unless each one's scan fits one place, and no other."""
    scans = _scans_at_rest(channels, team, stop)
    for index, scan in enumerate(scans):
        whose = f"robot {index + 1}'s" if len(scans) > 1 else "the robot's"
        _require_one(slam.find_robot(index, scan, near[index] if near else None), near[index] if near else None, whose)


def refine_starts(
    channels: Channels, slam: Slam, starts: Sequence[Pose], team: Sequence[Settings], stop: threading.Event
) -> None:
    """The first robot's start gives the map its frame."""
    if not (scans := _scans_at_rest(channels, team, stop)):
        return
    radii, reach = [settings.robot.radius for settings in team], max(settings.longest_range for settings in team)
    slam.put(0, scans[0], starts[0], np.zeros((3, 3)))
    for index, place in list(enumerate(line_up(scans, starts, radii, reach)))[1:]:
        slam.put(index, scans[index], *((place.pose, place.covariance) if place else (starts[index], NEAR_COVARIANCE)))
        if not place:
            text = (
                "Robot %d sees too little that another does, so its start stays rough until it comes to where one was"
            )
            logging.getLogger("foray").warning(text, index + 1)


def _require_one(places: list[Fit], near: RoughPose | None, whose: str) -> None:
    if len(places) == 1:
        return
    listed = " or ".join("{:z.1f},{:z.1f},{:z.1f}".format(*place.pose) for place in places[:LISTED])
    within = f" {_as_text(near)}" if near else ""
    trouble = f"several places in the map{within}, such as {listed}" if places else f"no place in the map{within}"
    advice = "put it where it sees a corner or a door that was mapped"
    if not near or (places and near.heading is None):
        advice = f"give its rough X,Y,THETA as {spelled('near')}, or {advice}"
    raise InputError(f"{whose} scan fits {trouble}; {advice}")


def _as_text(near: RoughPose) -> str:
    place = "within {:g} m of ({:z.1f}, {:z.1f})".format(NEAR_METRES, *near.point)
    return place if near.heading is None else f"{place} and {NEAR_RADIANS:.1f} rad of {near.heading:z.1f}"


def _scans_at_rest(channels: Channels, team: Sequence[Settings], stop: threading.Event) -> list[Scan]:
    """One of each robot; none after an interruption."""
    links, deadline = channels.links, time.monotonic() + team[0].patience
    trackers, usable = [Tracker(Limits.response) for _ in links], [list[Scan]() for _ in links]
    while not stop.is_set():
        if not (waiting := [link for link, scans in zip(links, usable, strict=True) if len(scans) < WARM_UP]):
            taken, widest = [scans[WARM_UP - 1] for scans in usable], max(settings.robot.radius for settings in team)
            return [without_robots(scan, widest) for scan in taken] if len(team) > 1 else taken
        if time.monotonic() > deadline:
            raise InputError(f"no usable scan comes from {waiting[0].address}, so the robot cannot be found in the map")
        for link, reports, tracker, scans in zip(links, channels.receive(POLL), trackers, usable, strict=True):
            for report in reports:
                link.command(report, [])
                scan = tracker.take(report)
                if all(abs(value) < MAX_COORDINATE for value in scan.pose) and not (tracker.why_too_old or scan.blank):
                    scans.append(scan)
    return []
