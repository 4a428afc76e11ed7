"""What `explore` returns."""

import base64
import html
import io
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from foray._files.map import Map, from_grid
from foray._runs.picture import draw_routes
from foray._runs.run import Outcome, Run
from planner.types import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Exploration:
    """A run that has ended. In a notebook it shows itself, as its map with the route.

    Attributes:
        outcome: `complete`, `time_limit`, `stopped`, `stuck` or `no_data`.
        reason: for that outcome, in words.
        seconds: of the robot's time.
        metres: that it drove.
        area: square metres that it saw.
        collisions: that it counted.
        map: what it saw.
        trajectory: (n, 4) rows of t, x, y and theta, one for each scan.
        trajectories: the same for each robot of a team. The first is `trajectory`, and the figures above are of all.
        pockets_left: (n, 3) rows of x, y and square metres: what `enough` left unseen, the largest first.
        warnings: what went wrong on the way, or looked like a mistake.
        folder: where the run was saved, if it was.
    """

    outcome: Outcome
    reason: str
    seconds: float
    metres: float
    area: float
    collisions: int
    map: Map = field(repr=False)
    trajectory: Floats = field(repr=False)
    trajectories: tuple[Floats, ...] = field(repr=False, default=())
    pockets_left: Floats = field(repr=False, default_factory=lambda: np.zeros((0, 3)))
    warnings: tuple[str, ...]
    folder: Path | None
    _failed: bool = field(repr=False)  # for the command's exit status

    def _repr_html_(self) -> str:
        picture = io.BytesIO()
        draw_routes(self.map, self.trajectories or [self.trajectory]).save(picture, "png")
        source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
        lines = [f"{self.reason}. {totals(self)}.", *(f"Warning: {text}" for text in self.warnings)]
        text = "<br>".join(map(html.escape, lines))
        return f'<p><b>{self.outcome}</b>: {text}</p><img src="{source}" alt="The map, and the route" width="600">'


def totals(run: Exploration | Run) -> str:
    return f"{run.area:,.0f} m² seen in {run.seconds:,.0f} s and {run.metres:,.0f} m, with {run.collisions} collisions"


def exploration_of(run: Run) -> Exploration:
    return Exploration(
        outcome=run.outcome,
        reason=run.reason,
        seconds=float(run.seconds),
        metres=float(run.metres),
        area=float(run.area),
        collisions=int(run.collisions),
        map=from_grid(run.grid) if run.grid else Map(np.full((1, 1), -1, np.int8), run.settings.resolution),
        trajectory=run.trajectory,
        trajectories=tuple(track.trajectory for track in run.robots),
        pockets_left=np.reshape(run.scene.pockets() if run.scene else [], (-1, 3)),
        warnings=tuple(text for _, text in run.warnings),
        folder=run.folder,
        _failed=run.failed,
    )
