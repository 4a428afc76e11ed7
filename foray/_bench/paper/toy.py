"""The paper's toy example: one decision among three actions, two of which lead into dead ends."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from foray._bench import plots
from foray._bench.records import Record
from foray._files.config import load_settings
from foray._files.map import Map, as_grid
from foray._mission.single_decision import laser_of
from foray._simulation.raycast import cast
from planner.lookahead.pomcp import SAMPLES
from planner.lookahead.pomcp_tree import InformationTree
from planner.lookahead.reward import plan_from
from planner.mapping.grid import FREE, OCCUPIED, UNKNOWN, Grid
from planner.scene import Scene
from planner.types import Floats, Mask, State

CELL, RANGE, STEP = 0.1, 2.0, 1.75
START = State(2.2, 2.0, math.pi / 2)
NAMES = "left", "straight", "right"
ACTIONS = np.array([(STEP, math.pi / 2), (STEP, 0), (STEP, -math.pi / 2)])  # quarter turns; an epoch is a second
HORIZONS = 1, 2, 3, 4


def toy_world() -> Map:
    """A hall, from which a corridor leads up to an open area. No wall is within range of the start."""
    cells = np.zeros((100, 44), np.int8)
    cells[41:60, :16] = cells[41:60, 28:] = OCCUPIED
    return Map(cells, CELL)


def toy_scene(horizon: int, *, informed: bool) -> Scene:
    """What the robot knows after one scan, with the walls as a prior if it is `informed`."""
    world = toy_world()
    cells = np.where((world.cells != 0) & informed, 99, UNKNOWN).astype(np.uint8)
    cells[_seen_from(np.array([START[:3]]))] = FREE
    cells[17:23, 19:25] = FREE  # under the robot
    limits = f"robot.max_speed={STEP}", "robot.max_turn_rate=2", "robot.max_accel=100", "robot.max_turn_accel=100"
    settings = load_settings("paper", [f"horizon={horizon}", f"resolution={CELL}", f"laser.range={RANGE}", *limits])
    return Scene(Grid(cells, CELL), settings)


def sequences(scene: Scene) -> Iterator[tuple[int, ...]]:
    """Every feasible sequence of actions that reaches the horizon or a dead end."""
    motion, ticks = scene.motion_for_plans(), scene.settings.ticks

    def onwards(sequence: tuple[int, ...], state: State) -> Iterator[tuple[int, ...]]:
        steps = [motion.held(state, v, omega, ticks) for v, omega in ACTIONS]
        if len(sequence) == scene.settings.horizon or not any(steps):
            yield sequence
            return
        yield from itertools.chain(*(onwards((*sequence, a), after) for a, after in enumerate(steps) if after))

    return onwards((), START)


def worth(scene: Scene, sequence: tuple[int, ...]) -> float:
    """Bits, from enough samples to rank sequences."""
    return float(plan_from(scene, START, laser_of(scene.settings), ACTIONS[list(sequence)], 16_384, 0).bits.sum())


def searched(scene: Scene, seed: int = 0) -> tuple[NDArray[np.int64], Floats, NDArray[np.intc]]:
    settings, tracer = scene.settings, scene.tracer(laser_of(scene.settings), SAMPLES)
    tree = InformationTree(
        scene.motion_for_plans(), tracer, None, START, ACTIONS, settings.ticks, settings.pomcp.exploration, 1, seed
    )
    tree.grow(settings.pomcp.episodes)
    return tree.root()


def toy_table() -> list[Record]:
    rows = []
    for informed, horizon in itertools.product((False, True), HORIZONS):
        scene = toy_scene(horizon, informed=informed)
        values = searched(scene)[1]
        row: Record = {"prior": "informative" if informed else "uniform", "H": horizon}
        row |= {name: round(float(value), 1) for name, value in zip(NAMES, values, strict=True)}
        row["POMCP takes"] = NAMES[values.argmax()]
        row["exhaustive, same belief"] = NAMES[max(sequences(scene), key=lambda each: worth(scene, each))[0]]
        rows.append(row | {"exhaustive, true map": NAMES[_best_on_true_map(scene)[0]]})
    return rows


def draw_toy(path: Path) -> None:
    scene, world = toy_scene(1, informed=False), toy_world()
    figure, (panel,) = plots.panels(["the first scan, and the three actions"])
    shade = np.where(world.cells != 0, 0, np.where(scene.grid.cells == FREE, 1, 0.8))
    panel.imshow(shade, cmap="gray", vmin=0, origin="lower", extent=(0, 4.4, 0, 10))
    for control, colour in zip(ACTIONS, plots.COLOURS, strict=False):
        states = [scene.motion().after(START, np.tile(control, (20, 1)), ticks) for ticks in range(21)]
        panel.plot(*np.array(states)[:, :2].T, color=colour)
    plots.save(figure, path)


def _seen_from(poses: Floats) -> Mask:
    """By a perfect scanner with a view of 180°."""
    solid = (toy_world().cells != 0).view(np.uint8)
    marks = np.ones(solid.shape, np.intc)
    for x, y, theta in poses:
        cast(solid, x / CELL, y / CELL, theta + np.linspace(-math.pi / 2, math.pi / 2, 361), RANGE / CELL, marks, 0)
    return marks == 0


def _best_on_true_map(believed: Scene) -> tuple[int, ...]:
    true = Scene(as_grid(toy_world()), believed.settings)

    def revealed(sequence: tuple[int, ...]) -> int:
        poses = plan_from(true, START, laser_of(true.settings), ACTIONS[list(sequence)], 1, 0).poses
        return int((_seen_from(poses) & (believed.grid.cells != FREE)).sum())

    return max(sequences(true), key=revealed)
