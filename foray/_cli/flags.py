"""The flags that several commands share. One that is not given is None, so that `--resume` can tell."""

from dataclasses import dataclass, field
from typing import Annotated

from cyclopts import Parameter

from foray._files.config import load_settings
from foray._files.yaml_text import as_number
from foray._simulation.drivers import SimulatorName
from planner.errors import InputError
from planner.settings import Settings
from planner.types import Pose, wrap

PoseText = Annotated[str, Parameter(allow_leading_hyphen=True)]
EACH = Parameter(negative="")  # of a flag that a team repeats
PoseTexts = Annotated[list[str] | None, EACH, Parameter(allow_leading_hyphen=True)]


@Parameter(name="*")
@dataclass(kw_only=True)
class SettingsFlags:
    config: str | None = None
    """A preset (default, paper, rough) or a YAML file of settings."""
    set: list[str] = field(default_factory=list)
    """Change one setting, as KEY=VALUE. May be repeated."""
    seed: int | None = None
    """Picks all that is random. Default: 0."""

    def settings(self) -> Settings:
        return load_settings(self.config, self.set)


@Parameter(name="*")
@dataclass(kw_only=True)
class PlannerFlags(SettingsFlags):
    strategy: str | None = None
    """auto (the default) is the best that Foray has, smc and pomcp are the paper's, and frontier is the baseline.
    MODULE:NAME is a function of your own."""
    workers: int | None = None
    """How many Ray actors plan; 0 plans in this process. On a cluster, the default is one on each core."""
    cluster: str | None = None
    """HOST:PORT of a Ray cluster's head, in place of a Ray on this machine alone."""


@Parameter(name="*")
@dataclass(kw_only=True)
class WorldFlags:
    world: str | None = None
    """A built-in world (maze, office, site; office:7 is another office) or a ROS map's YAML file. Default: office."""
    start: PoseTexts = None
    """X,Y,THETA in the world. The default is a roomy place near its middle."""
    simulator: SimulatorName | None = None
    """Whose simulator moves the robot: by default Foray's. ir-sim needs the extra of that name."""

    @property
    def starts(self) -> list[Pose]:
        return [parse_pose(text, "--start") for text in self.start or ()]


def parse_pose(text: str, flag: str) -> Pose:
    if text.count(",") != 2:
        raise InputError(f"{flag} takes X,Y,THETA, such as 1.5,2,0, not {text!r}")
    x, y, theta = parse_numbers(text, flag)
    return x, y, wrap(theta)


def parse_numbers(text: str, flag: str) -> list[float]:
    return [as_number(part, f"each part of {flag}") for part in text.split(",")]
