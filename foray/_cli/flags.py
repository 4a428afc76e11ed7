"""The flags that several commands share."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from cyclopts import Parameter

from actors.cluster.access import head_at
from actors.cluster.embedded import usable_cores
from actors.pool.executor import MAX_WORKERS
from foray._files.arguments import MAX_SEED, require_between, require_whole
from foray._files.config import load_settings
from foray._files.yaml_text import as_number
from foray._simulation.ir_sim import IrSim
from foray._simulation.simulator import Simulator
from foray._simulation.worlds import default_start, open_world
from foray._strategies.finding import StrategyName
from planner.errors import InputError
from planner.settings import Settings
from planner.types import Pose, wrap
from robot_bridge import Driver

PoseText = Annotated[str, Parameter(allow_leading_hyphen=True)]


@Parameter(name="*")
@dataclass(kw_only=True)
class SettingsFlags:
    config: str = "default"
    """A preset (default, paper, rough) or a YAML file of settings."""
    set: list[str] = field(default_factory=list)
    """Change one setting, as KEY=VALUE. May be repeated."""
    seed: int = 0
    """Picks all that is random."""

    def settings(self) -> Settings:
        require_whole("seed", self.seed, 0, MAX_SEED)
        return load_settings(self.config, self.set)


@Parameter(name="*")
@dataclass(kw_only=True)
class PlannerFlags(SettingsFlags):
    strategy: StrategyName = "auto"
    """auto is the best that Foray has, smc and pomcp are the paper's, and frontier is the baseline."""
    workers: int | None = None
    """How many Ray actors plan; 0 plans in this process. On a cluster, the default is one on each core."""
    cluster: str | None = None
    """HOST:PORT of a Ray cluster's head, in place of a Ray on this machine alone."""

    def worker_count(self, default: int) -> int | None:
        count = worker_count(self.workers, self.cluster, default)
        return 0 if self.strategy == "frontier" and not self.cluster else count  # it has no work to share out


def worker_count(workers: int | None, cluster: str | None, default: int) -> int | None:
    """None is as many as the cluster has cores, now or later."""
    if cluster is not None:
        head_at(cluster)
        require_between("workers on a cluster", 1 if workers is None else workers, 1, MAX_WORKERS)
        return workers
    require_between("workers on this machine", workers or 0, 0, max(16, 4 * usable_cores()))
    return default if workers is None else workers


def parse_pose(text: str, flag: str) -> Pose:
    parts = text.split(",")
    if len(parts) != 3:
        raise InputError(f"{flag} takes X,Y,THETA, such as 1.5,2,0, not {text!r}")
    x, y, theta = (as_number(part, f"each part of {flag}") for part in parts)
    return x, y, wrap(theta)


@Parameter(name="*")
@dataclass(kw_only=True)
class WorldFlags:
    world: str | None = None
    """A built-in world (maze, office, site; office:7 is another office) or a ROS map's YAML file. Default: office."""
    start: PoseText | None = None
    """X,Y,THETA in the world. The default is a roomy place near its middle."""
    simulator: Literal["foray", "ir-sim"] = "foray"
    """Whose simulator moves the robot. ir-sim needs the extra of that name."""

    def simulated(self, settings: Settings, seed: int, start: Pose | None = None) -> tuple[str, Driver]:
        """The world's name, and the robot in it. `start` is the default."""
        world = open_world("office" if self.world is None else self.world)
        if self.start is not None:
            start = parse_pose(self.start, "--start")
        ours = Simulator(world.map, start or default_start(world, settings.robot.radius), settings, seed)
        return world.name, IrSim(world.map, ours.pose, settings) if self.simulator == "ir-sim" else ours
