"""The flags that several commands share."""

from dataclasses import dataclass, field
from typing import Annotated

from cyclopts import Parameter

from actors._pool import MAX_WORKERS
from foray._config import load_settings
from foray._errors import InputError
from foray._simulator import Simulator
from foray._strategies import StrategyName
from foray._worlds import World, default_start
from foray._yaml_text import as_number
from planner._settings import Settings
from planner._types import Pose, wrap

PoseText = Annotated[str, Parameter(allow_leading_hyphen=True)]


@Parameter(name="*")
@dataclass(kw_only=True)
class SettingsFlags:
    config: str = "default"
    """A preset (default, paper) or a YAML file of settings."""
    set: list[str] = field(default_factory=list)
    """Change one setting, as KEY=VALUE. May be repeated."""
    seed: int = 0
    """Picks all that is random."""

    def settings(self) -> Settings:
        require_between("--seed", self.seed, 0, 2**63 - 1)
        return load_settings(self.config, self.set)


@Parameter(name="*")
@dataclass(kw_only=True)
class PlannerFlags(SettingsFlags):
    strategy: StrategyName = "auto"
    """auto is the best that Foray has, smc and pomcp are the paper's, and frontier is the baseline."""
    workers: int | None = None
    """How many Ray actors plan; 0 plans in this process."""

    def worker_count(self, default: int) -> int:
        count = default if self.workers is None else self.workers
        require_between("--workers", count, 0, MAX_WORKERS)
        return 0 if self.strategy == "frontier" else count  # which has no work to share out


def require_between(flag: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{flag} must be between {low:,} and {high:,}, not {value}")


def parse_pose(text: str, flag: str) -> Pose:
    parts = text.split(",")
    if len(parts) != 3:
        raise InputError(f"{flag} takes X,Y,THETA, such as 1.5,2,0, not {text!r}")
    x, y, theta = (as_number(part, f"each part of {flag}") for part in parts)
    return x, y, wrap(theta)


def simulator_in(world: World, start: str | None, settings: Settings, seed: int) -> Simulator:
    pose = default_start(world, settings.robot.radius) if start is None else parse_pose(start, "--start")
    return Simulator(world.map, pose, settings, seed)
