"""Nearest-frontier exploration: the baseline, every strategy's fallback, and the judge of when a run is over."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planner.decision import Decision, Situation, Teammate, parked, stuck
from planner.mapping.parts import parts_of
from planner.mapping.scan import ALL_ROUND
from planner.recovery.bans import outside
from planner.recovery.setbacks import Setbacks
from planner.recovery.way_back import WayBack, regions_visited
from planner.routing.routes import SPACING, Disc, Route, find_route
from planner.scene import Scene
from planner.settings import Settings
from planner.slam.warp import Warp
from planner.strategies.discounts import best_after_discounts
from planner.survey.frontiers import Frontiers, Survey
from planner.tasks import LookAround, Retrace, Status, Visit, WaitAtBlockage
from planner.types import Floats, Indices, Mask, Point, State

CRAMPED = 0.25  # square metres: a robot that can reach no more than this has not explored, it is stuck
LONG_TRIP = 5.0  # metres: a trip of this length that shows nothing new is not made twice
NOTHING_NEW = 0.25  # square metres, that a scanner's noise may add along such a trip
TRIED = "what is left lies nearer to teammates"
SPOT = 0.4  # metres around a target that share its fate: they are seen from the same place, or not at all


class NearestFrontier:
    """Robots of one kind share their `setbacks`, which whoever hands them in moves with the map."""

    def __init__(self, settings: Settings, setbacks: Setbacks) -> None:
        self._settings, self.setbacks = settings, setbacks
        self._hidden, self.closed, self._tight = setbacks.hidden, setbacks.closed, setbacks.tight
        self._blockages, self._way_back = setbacks.blockages, WayBack()
        self._looked_from: Point = (math.inf, math.inf)
        self._area = 0.0

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        return self.recover(scene, situation) or self.next_goal(scene, situation)

    def move(self, warp: Warp) -> None:
        self._way_back.move(warp)

    def recover(self, scene: Scene, situation: Situation) -> Decision | None:
        """Learn from a visit that failed. Returns a decision if there is something to try on the spot."""
        task, status, robot = situation.task, situation.status, self._settings.robot
        grown, self._area = situation.area - self._area, situation.area
        if not isinstance(task, Visit) or isinstance(task, Retrace):
            return None
        was_a_wasted_trip = task.index * SPACING > LONG_TRIP and grown < NOTHING_NEW
        if status is Status.BLOCKED and was_a_wasted_trip:
            self._take_for_tight(task.route.target, situation.time)
        elif status is Status.STALLED:
            if look := self.look_around(situation):
                return look
            self.closed.add(task.place_of_stall(robot), situation.time)
        elif status is Status.IN_VAIN and isinstance(task, WaitAtBlockage):
            self._blockages.waited_in_vain(task, robot.radius)
        elif status is Status.IN_VAIN:
            self._hidden.add(Disc(task.route.target, SPOT), situation.time)
        elif status is Status.UNREACHABLE:
            self.put_off(scene, task.route.target, situation.time)
        return None

    def put_off(self, scene: Scene, target: Point, now: float, others: Sequence[Point] = ()) -> None:
        """The frontier through the target, as far as the scanner reaches from that or from any of the others."""
        self._hidden.add_all(_stretch_around(scene, target, others), now)

    def next_goal(self, scene: Scene, situation: Situation) -> Decision:
        """The nearest frontier, or else each last resort in turn.

        In a team those wait until nobody explores. Each robot then tries the nearest ones, before any tries all.
        """
        now = situation.time
        if goal := self._best(scene, situation, self.targets(scene, now), "the nearest frontier"):
            return goal
        if len(scene.frontier_cells()) and any(teammate.is_exploring for teammate in situation.teammates):
            return parked("no frontier is in its reach for now", now)
        any_ban_lifted = any([self._hidden.lift(now), self.closed.lift(now)])  # a list, so that both are lifted
        reason = "a second try at a frontier that was given up"
        if any_ban_lifted and (goal := self._best(scene, situation, self.targets(scene, now), reason)):
            return goal
        if not len(scene.frontier_cells()):
            return _complete(scene, "no frontier is left")
        targets = self.targets(scene, now, tight=True)
        if rivals := [teammate for teammate in situation.teammates if _is_yet_to_try(teammate)]:
            own = targets[_are_nearest(scene.grid.centres(targets), situation.state, rivals)]
            goal = self._squeeze(scene, situation, own)
            return (
                goal
                or self._blockages.next_look(scene, situation, own, self.closed.in_force(now))
                or parked(TRIED, now)
            )
        return self._squeeze(scene, situation, targets) or self._with_no_route(scene, situation, targets)

    def surveyed(self, survey: Survey, scene: Scene, situation: Situation) -> Frontiers | None:
        """For a strategy that chooses among the frontiers: those that can be reached, and are not given up."""
        now = situation.time
        return survey.frontiers(scene, situation, self.targets(scene, now), self.closed.in_force(now))

    def visit(
        self,
        scene: Scene,
        situation: Situation,
        targets: NDArray[np.intp],
        mode: str,
        reason: str,
        *,
        squeezing: bool = False,
    ) -> Decision | None:
        """The decision to go and see the nearest of these cells, if there is a route."""
        closed = self.closed.in_force(situation.time)
        route = find_route(scene, scene.walls(), situation.state, targets, closed, squeezing=squeezing)
        if route is None:
            return None
        task = Visit(route, scene.motion(), situation.laser)
        return Decision(mode, reason, task, metres=route.length, squeezing=squeezing)

    def _best(
        self, scene: Scene, situation: Situation, targets: Indices, reason: str, *, squeezing: bool = False
    ) -> Decision | None:
        visit = functools.partial(self.visit, scene, situation, mode="frontier", reason=reason, squeezing=squeezing)
        return best_after_discounts(scene, situation, targets, visit)

    def _squeeze(self, scene: Scene, situation: Situation, targets: Indices) -> Decision | None:
        return self._best(scene, situation, targets, "a frontier beyond a tight gap", squeezing=True)

    def _take_for_tight(self, target: Point, now: float) -> None:
        squeeze_failed_too = any(math.dist(target, disc.centre) <= disc.radius for disc in self._tight)
        if squeeze_failed_too:
            self._hidden.add(Disc(target, SPOT), now)
        self._tight.append(Disc(target, SPOT))

    def look_around(self, situation: Situation) -> Decision | None:
        """A robot may stall for what its scanner has not turned to. Once in each place is enough."""
        state, robot = situation.state, self._settings.robot
        has_looked_here = math.dist(state.point, self._looked_from) <= robot.radius
        if situation.laser.fov >= ALL_ROUND or has_looked_here:
            return None
        self._looked_from = state.point
        turn = LookAround(state, situation.laser, robot.max_turn_rate)
        return Decision("look", "no progress, and the scanner does not see all round", turn)

    def _with_no_route(self, scene: Scene, situation: Situation, targets: Indices) -> Decision:
        """Back along the trail to where there is one, or a second look at what is in the way, or the end."""
        closed = self.closed.in_force(situation.time)

        def squeeze_from(state: State) -> Route | None:
            return find_route(scene, scene.walls(), state, targets, closed, squeezing=True)

        regions = regions_visited(scene, situation, closed)
        with_frontiers = regions.with_a_route(situation.trail, squeeze_from)
        if way_back := self._way_back.to_any(scene, situation, with_frontiers):
            return way_back
        if second_look := self._blockages.next_look(scene, situation, targets, closed):
            return second_look
        if with_frontiers:
            return stuck("the robot cannot get back to the frontiers that are left")
        if regions.area < CRAMPED:
            return stuck("the robot has no room to move")
        return _complete(scene, "no frontier that is left can be reached")

    def targets(self, scene: Scene, now: float, *, tight: bool = False) -> NDArray[np.intp]:
        """Rows and columns of the frontier, less what has been given up, and unless `tight` what needs a squeeze."""
        return outside(self._hidden.in_force(now) + ([] if tight else self._tight), scene.grid, scene.frontier_cells())


def _is_yet_to_try(teammate: Teammate) -> bool:
    return not teammate.decision.ending and teammate.decision.reason != TRIED


def _are_nearest(points: Floats, state: State, rivals: Sequence[Teammate]) -> Mask:
    """To a robot in this state, in a straight line."""
    robots = np.array([state.point, *(rival.state.point for rival in rivals)])
    return np.asarray(np.linalg.norm(points[:, None] - robots, axis=2).argmin(axis=1) == 0)


def _complete(scene: Scene, reason: str) -> Decision:
    if pockets := scene.pockets():
        count = "one closed pocket" if len(pockets) == 1 else f"{len(pockets)} closed pockets"
        reason += f", but for {count} of {sum(pocket.area for pocket in pockets):.1f} m² in all"
    return Decision("done", reason, ending="complete")


def _stretch_around(scene: Scene, target: Point, others: Sequence[Point]) -> list[Disc]:
    """Spots that cover what `put_off` says."""
    cells = scene.frontier_cells()
    labels, points = parts_of(cells), scene.grid.centres(cells)
    touched = labels[Disc(target, SPOT).holds(points)]
    in_range = np.any([Disc(each, scene.settings.laser.reach).holds(points) for each in (target, *others)], axis=0)
    stretch = points[np.isin(labels, touched) & in_range]
    _, one_a_square = np.unique(stretch // (SPOT / 2), axis=0, return_index=True)
    return [Disc((x, y), SPOT) for x, y in [target, *stretch[one_a_square].tolist()]]
