"""What is settled with the robot before it moves."""

import dataclasses
import logging
import math
import threading
import time

from foray._files.config import check_together
from planner.errors import InputError
from planner.settings import Settings
from robot_bridge._onboard import TAKEOVER
from robot_bridge._wire.link import Links
from robot_bridge._wire.protocol import Limits

log = logging.getLogger("foray")


def await_welcome(links: Links, patience: float, interrupted: threading.Event) -> None:
    """Returns when each robot has answered, or never will. A refusal is bad input: nothing has moved yet."""
    began, refused_since = time.monotonic(), math.inf
    while (
        not (all(link.welcome for link in links.links) or interrupted.is_set()) and time.monotonic() - began < patience
    ):
        links.greet(0.1)
        refused_since = min(refused_since, time.monotonic()) if any(link.refusal for link in links.links) else math.inf
        if time.monotonic() - refused_since > 2 * TAKEOVER:  # longer than a planner that died keeps its claim
            break
    for link in links.links:
        if link.refusal and not interrupted.is_set():
            raise InputError(f"the robot at {link.address} refuses: {link.refusal}")


def require_fit_for_a_team(links: Links) -> None:
    """The planner steers each robot round the others, by one clock. It must know each one's size before any moves."""
    for link in links.links:
        if link.welcome is None and any(other.welcome for other in links.links):
            raise InputError(f"no answer from the robot at {link.address}; start it, or leave it out")
        if link.welcome and link.welcome.goals_only:
            raise InputError(f"the robot at {link.address} takes only goals, and one in a team must take velocities")
        if link.welcome and link.welcome.lockstep:
            raise InputError(f"the robot at {link.address} runs in lockstep, and one in a team must keep real time")


def within_limits(settings: Settings, limits: Limits, number: int | None = None) -> Settings:
    """The more careful of what the config and the robot itself say. In a team it has a number."""
    ours, whose = settings.robot, f"Robot {number}'s" if number else "The robot's"
    theirs = {name: value for name, value in vars(limits).items() if name != "response"}
    careful = {name: (max if name == "radius" else min)(value, getattr(ours, name)) for name, value in theirs.items()}
    if ours.response > max(limits.response, Limits.response):
        text = "%s guard starts from its own response of %g s, not from robot.response; give it --response %g"
        log.warning(text, whose, limits.response, ours.response)
    for name, value in careful.items():
        if value != getattr(ours, name):
            log.warning("%s own %s is %g, which overrides robot.%s", whose, name, value, name)
    settings = dataclasses.replace(settings, robot=dataclasses.replace(ours, **careful))
    check_together(settings)
    return settings
