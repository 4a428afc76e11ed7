"""A driver for ir-sim, a simulator that is not ours: its kinematics, its scanner and its count of collisions."""

import contextlib
import importlib.util
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from PIL import Image

from foray._files.config import load_settings
from foray._files.map import Map
from planner.errors import InputError
from planner.settings import Settings
from planner.types import Pose, compose, invert, placed
from robot_bridge import Scan
from robot_bridge._wire.protocol import TICK

YAW = 1e-6  # of the scanner: in ir-sim, a beam exactly along +x reads a false hit


class IrSim:
    """The environment is made at the first scan, in the process that uses it."""

    def __init__(self, world: Map, start: Pose, settings: Settings) -> None:
        if not importlib.util.find_spec("irsim"):
            raise InputError("the simulator ir-sim needs the extra: pip install '.[ir-sim]' in Foray's folder")
        if settings.faults != load_settings().faults:
            raise InputError("the faults.* settings are for Foray's own simulator, and do not go with ir-sim")
        self._world, self._start, self._settings = world, start, settings
        self._environment: Any = None
        self._scans, self._velocity, self._now = 0, (0.0, 0.0), 0.0

    def scan(self, now: float) -> Scan | None:
        environment = self._environment = self._environment or self._make()
        for _ in range(min(round((now - self._now) / TICK), 3)):  # if it cannot keep up, its time runs slow
            environment.step(np.reshape(self._velocity, (2, 1)))
        self._now, due = now, math.floor(now * self._settings.laser.rate + 1e-6) + 1
        if due == self._scans:
            return None
        self._scans, sweep = due, environment.get_lidar_scan()
        x, y, theta = compose(self._world.origin, environment.get_robot_state()[:3, 0]).tolist()
        fields: dict[str, Any] = {
            name: float(sweep[name]) for name in ("angle_min", "angle_increment", "range_min", "range_max")
        }
        hits = int(environment.robot.collision_flag)  # it stops the robot for good at the first
        return Scan(pose=(x, y, theta), ranges=np.array(sweep["ranges"]), mount=(0, 0, YAW), collisions=hits, **fields)

    def drive(self, v: float, omega: float) -> None:
        self._velocity = v, omega

    def close(self) -> None:
        """A headless environment holds nothing."""

    def _make(self) -> Any:
        world, robot, laser = self._world, self._settings.robot, self._settings.laser
        height, width = (side * world.resolution for side in world.cells.shape)
        lidar = {"name": "lidar2d", "range_min": laser.min_range, "range_max": laser.reach, "number": laser.beams}
        lidar |= {"angle_range": math.radians(laser.fov_deg) * (1 - 1 / laser.beams), "offset": [0, 0, YAW]}
        body = {"kinematics": {"name": "diff"}, "shape": {"name": "circle", "radius": robot.radius}, "sensors": [lidar]}
        body |= {"state": list(placed(invert(world.origin), self._start))}
        body |= {"vel_max": [robot.max_speed, robot.max_turn_rate], "vel_min": [-robot.max_speed, -robot.max_turn_rate]}
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(sys.stderr):
            import irsim

            image, description = Path(folder, "world.png"), Path(folder, "world.yaml")
            Image.fromarray(np.where(world.cells[::-1] == 0, 255, 0).astype(np.uint8)).save(image)
            place = {"height": height, "width": width, "step_time": TICK, "obstacle_map": str(image)}
            description.write_text(yaml.safe_dump({"world": place, "robot": [body]}))
            return irsim.make(str(description), headless=True, log_level="ERROR")
