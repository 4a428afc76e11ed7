"""Finding the robot in an earlier run's map, before it moves."""

import threading
import time

from foray._files.arguments import spelled
from foray._mission.member import Channel
from foray._mission.threads import POLL
from foray._mission.tracking import Tracker
from planner.errors import InputError
from planner.mapping.belief import MAX_COORDINATE
from planner.mapping.scan import Scan
from planner.slam.relocation import NEAR_METRES, NEAR_RADIANS, RoughPose
from planner.slam.system import Slam
from robot_bridge._wire.protocol import Limits

LISTED = 3  # of the places that fit
WARM_UP = 3  # scans: a scanner's first are often partial


def find_robot(link: Channel, slam: Slam, near: RoughPose | None, patience: float, stop: threading.Event) -> None:
    """Raises InputError unless its scan fits one place, and no other."""
    scan = _scan_at_rest(link, patience, stop)
    if stop.is_set():
        return
    if scan is None:
        raise InputError(f"no usable scan comes from {link.address}, so the robot cannot be found in the map")
    places = slam.find_robot(scan, near)
    if len(places) == 1:
        return
    listed = " or ".join("{:z.1f},{:z.1f},{:z.1f}".format(*place.pose) for place in places[:LISTED])
    within = f" {_as_text(near)}" if near else ""
    trouble = f"several places in the map{within}, such as {listed}" if places else f"no place in the map{within}"
    advice = "put it where it sees a corner or a door that was mapped"
    if not near or (places and near.heading is None):
        advice = f"give its rough X,Y,THETA as {spelled('near')}, or {advice}"
    raise InputError(f"the robot's scan fits {trouble}; {advice}")


def _as_text(near: RoughPose) -> str:
    place = "within {:g} m of ({:z.1f}, {:z.1f})".format(NEAR_METRES, *near.point)
    return place if near.heading is None else f"{place} and {NEAR_RADIANS:.1f} rad of {near.heading:z.1f}"


def _scan_at_rest(link: Channel, patience: float, stop: threading.Event) -> Scan | None:
    tracker, usable, deadline = Tracker(Limits.response), 0, time.monotonic() + patience
    while time.monotonic() < deadline and not stop.is_set():
        for report in link.receive(POLL):
            link.command(report, [])
            scan = tracker.take(report)
            has_a_pose = all(abs(value) < MAX_COORDINATE for value in scan.pose)
            usable += has_a_pose and not (tracker.why_too_old or scan.blank)
            if usable == WARM_UP:
                return scan
    return None
