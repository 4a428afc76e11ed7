"""A picture of SMC's particles over its iterations."""

from pathlib import Path

import numpy as np

from foray._bench import plots
from foray._bench.scenes import explored_for
from foray._mission.single_decision import SingleDecision
from foray._simulation.worlds import World
from planner.lookahead.smc_planner import Problem, populations
from planner.settings import Settings
from planner.types import Pose


def draw_convergence(world: World, start: Pose, settings: Settings, path: Path) -> None:
    known, pose = explored_for(world, start, settings, 12)
    decision = SingleDecision(known, pose, settings)
    history = list(populations(Problem(decision.state, decision.laser, 0), settings.smc.particles, 0, decision.scene))
    shown = sorted({0, 1, len(history) // 2, len(history) - 1} & set(range(len(history))))
    titles = [f"iteration {i + 1}: median {np.median(history[i].values):.0f} bits" for i in shown]
    (figure, axes), (x, y) = plots.panels(titles), decision.state.point
    height, width = np.array(known.cells.shape) * known.resolution
    for panel, i in zip(axes, shown, strict=True):
        shade = np.where(known.cells < 0, 80, 100 - known.cells)
        panel.imshow(shade, cmap="gray", origin="lower", extent=(0, width, 0, height))
        for poses in history[i].poses:
            panel.plot([x, *poses[:, 0]], [y, *poses[:, 1]], color=plots.COLOURS[0], alpha=0.3, lw=0.8)
        panel.plot(x, y, "o", color=plots.COLOURS[1])
        panel.set(xlim=(x - 6.5, x + 6.5), ylim=(y - 6.5, y + 6.5), xticks=[], yticks=[])
    plots.save(figure, path)
