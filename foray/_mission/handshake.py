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
from robot_bridge._wire.link import Link
from robot_bridge._wire.protocol import Limits

log = logging.getLogger("foray")


def await_welcome(link: Link, patience: float, interrupted: threading.Event) -> None:
    """Returns when the robot has answered, or never will. A refusal is bad input: nothing has moved yet."""
    began, refused_since = time.monotonic(), math.inf
    while link.welcome is None and not interrupted.is_set() and time.monotonic() - began < patience:
        link.greet(0.1)
        refused_since = min(refused_since, time.monotonic()) if link.refusal else math.inf
        if time.monotonic() - refused_since > 2 * TAKEOVER:  # longer than a planner that died keeps its claim
            break
    if link.refusal and not interrupted.is_set():
        raise InputError(f"the robot at {link.address} refuses: {link.refusal}")


def within_limits(settings: Settings, limits: Limits) -> Settings:
    """The more careful of what the config and the robot itself say."""
    ours = settings.robot
    theirs = {name: value for name, value in vars(limits).items() if name != "response"}
    careful = {name: (max if name == "radius" else min)(value, getattr(ours, name)) for name, value in theirs.items()}
    if ours.response > max(limits.response, Limits.response):
        text = "The robot's guard starts from its own response of %g s, not from robot.response; give it --response %g"
        log.warning(text, limits.response, ours.response)
    for name, value in careful.items():
        if value != getattr(ours, name):
            log.warning("The robot's own %s is %g, which overrides robot.%s", name, value, name)
    settings = dataclasses.replace(settings, robot=dataclasses.replace(ours, **careful))
    check_together(settings)
    return settings
