"""The course: the quickest way to drive a tour's first metres, and still see all that it counts on seeing there."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.covering.chains import best_of_chains
from planner.covering.driving import MOST_WITNESSES, Driver
from planner.covering.steering import improve
from planner.covering.tour import Tour
from planner.decision import Situation
from planner.executor import Executor, Expired
from planner.mapping.distance import Distances
from planner.mapping.scan import ALL_ROUND
from planner.motion.model import Motion
from planner.outlook.layout import SOLID
from planner.outlook.outlook import Outlook
from planner.routing.straighten import corners
from planner.scene import Scene
from planner.settings import TICK, RobotSettings
from planner.types import Cells, Floats, Indices, Point, State

COURSE_MOVES = 0.15  # as a share of `auto.moves`
HEAT = 0.1  # metres by which a move may make a course worse, at first
AHEAD, A_STOP = 6.0, 1.0  # metres of the tour that a course covers, and that each stop counts for
MISSING = 20.0  # metres that a witness is worth
STEP_METRES, STEP_RADIANS, LONGEST_STEP = 0.2, 0.3, 10  # the most that a step takes, the last in ticks
MARGIN = 2.0  # metres of the layout around the tour and the witnesses, that a course may use
ROOM = 0.6  # metres from the robot's edge, beyond which no wall matters
EDGE_OF_VIEW = 0.1  # radians at each side of a scanner's view, that are not counted on
TOO_TIGHT, SOON = 3.0, 10  # seconds of faults, within so many steps
FIRST_AIMS = 20  # which leaves a chain room for more
TAUT = 0.2  # metres from the robot's edge to the walls, on the way between the first aims
AT_CORNER, AT_STOP, AT_END = 0.3, 0.1, 0.7  # metres from those at which the robot turns to the next

Found = tuple[Floats, float]  # aims, and their cost


@dataclass(frozen=True)
class Problem:
    """Witnesses, reach and leeway are in the layout's cells. The frontier's witnesses come first."""

    robot: RobotSettings
    state: State
    cells: Cells
    resolution: float
    origin: Point
    witnesses: Floats
    on_frontier: int
    price: float  # seconds, for missing one
    reach: float
    leeway: float
    half_view: float
    facing: float
    stride: int  # cells along a square, from all of which the same is taken to show
    ticks: int  # in a step
    longest: float  # seconds
    end_heading: float | None  # in which the tour goes on from the last aim, if it does

    @functools.cached_property
    def rooms(self) -> Distances:
        reach = math.ceil((self.robot.passable + ROOM) / self.resolution)
        return Distances(self.cells, SOLID, reach, self.resolution, self.origin)

    @functools.cached_property
    def driver(self) -> Driver:
        """The chains in one process share it, and so each line of sight."""
        return Driver(self, Motion(self.robot, self.rooms, self.rooms), self.rooms)

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}


class Course(NamedTuple):
    """Of n steps."""

    aims: Floats  # rows of an `Aim`
    ticks: int  # in a step
    controls: Floats  # (n, 2)
    aiming: Indices  # (n,): for which aim
    points: Floats  # (n, 2): where each step ends
    faults: Floats  # (n,): seconds that were charged so far, for being near walls
    witnesses: Indices  # that it is to see
    seen_in: Indices  # the step in which it sees each, or n

    @property
    def missed(self) -> Indices:
        return self.witnesses[self.seen_in == len(self.controls)]

    @property
    def is_too_tight(self) -> bool:
        return bool((self.faults[:SOON] > TOO_TIGHT).any())

    def aims_after(self, seconds: float) -> Floats:
        step = min(len(self.aiming) - 1, round(seconds / TICK / self.ticks))
        return self.aims[self.aiming[step] :]


class Draft(NamedTuple):
    """A course that is still to be searched for."""

    problem: Problem
    witnesses: Indices  # of the outlook
    starts: list[Floats]  # aims, from which chains begin in turn


def draft_course(scene: Scene, outlook: Outlook, tour: Tour, situation: Situation, before: Floats | None) -> Draft:
    """Half of the chains begin from the aims that are left from `before`, and the others from the tour."""
    end = _end_of_course(tour, scene.settings.auto.viewpoints)
    witnesses = _left_to_the_course(outlook, tour, end)
    problem = _problem(scene, outlook, tour, situation, end, witnesses)
    fresh = _aims_along(problem, outlook, tour, end)
    return Draft(problem, witnesses, [fresh] if before is None else [_spliced(before, fresh), fresh])


def plan_courses(
    executor: Executor, rng: np.random.Generator, scene: Scene, drafts: Sequence[Draft], seconds: float
) -> list[Course]:
    searches = [[functools.partial(_search, draft.problem, start) for start in draft.starts] for draft in drafts]
    found = best_of_chains(executor, rng, scene, searches, round(scene.settings.auto.moves * COURSE_MOVES), seconds)
    return [_driven(draft.problem, aims, draft.witnesses) for draft, aims in zip(drafts, found, strict=True)]


def _end_of_course(tour: Tour, most_stops: int) -> int:
    """An index in the path, at which the tour ends or passes through."""
    stops_so_far, last = np.cumsum(tour.is_stop) - 1, len(tour.path) - 1
    is_far = (tour.metres + A_STOP * stops_so_far >= AHEAD) | (stops_so_far > most_stops)
    return next(iter(np.flatnonzero(is_far & ~tour.is_stop).tolist()), last)


def _left_to_the_course(outlook: Outlook, tour: Tour, end: int) -> Indices:
    """The witnesses that the rest of the tour does not see. If they are too many, the hardest to see."""
    rest = tour.path[end:] if end < len(tour.path) - 1 else tour.path[:0]
    views = outlook.seen[tour.path[: end + 1]].sum(axis=0)
    left = np.flatnonzero((views > 0) & ~outlook.seen[rest].any(axis=0) & ~outlook.is_hidden & tour.share)
    return np.sort(left[np.argsort(views[left], kind="stable")[:MOST_WITNESSES]])


def _problem(scene: Scene, outlook: Outlook, tour: Tour, situation: Situation, end: int, witnesses: Indices) -> Problem:
    robot, laser, grid = scene.settings.robot, situation.laser, outlook.grid
    points = np.vstack([outlook.places[tour.path[: end + 1]], outlook.witnesses[witnesses]])
    box = (grid.box_at(points.min(axis=0)) | grid.box_at(points.max(axis=0))).padded(round(MARGIN / grid.resolution))
    box &= grid.extent
    origin = box.left * grid.resolution, box.bottom * grid.resolution
    step = min(STEP_METRES / robot.max_speed, STEP_RADIANS / robot.max_turn_rate)
    return Problem(
        robot=robot,
        state=situation.state,
        cells=grid.view(box).copy(),
        resolution=grid.resolution,
        origin=origin,
        witnesses=(outlook.witnesses[witnesses] - origin) / grid.resolution,
        on_frontier=int(outlook.is_on_frontier[witnesses].sum()),
        price=MISSING / robot.max_speed,
        reach=outlook.reach,
        leeway=outlook.leeway,
        half_view=laser.fov / 2 - EDGE_OF_VIEW if laser.fov < ALL_ROUND else math.inf,
        facing=laser.mount[2],
        stride=max(1, scene.stride // 2),
        ticks=max(1, min(LONGEST_STEP, round(step / TICK))),
        longest=3 * tour.metres[end] / robot.max_speed + 4 * math.tau / robot.max_turn_rate,
        end_heading=_heading_past(outlook, tour, end),
    )


def _heading_past(outlook: Outlook, tour: Tour, end: int) -> float | None:
    """Taken over three places, since the way from one to the next zigzags."""
    if end == len(tour.path) - 1:
        return None
    first = end - 1 if tour.is_stop[end + 1] else end
    dx, dy = outlook.places[tour.path[first + 2]] - outlook.places[tour.path[first]]
    return math.atan2(dy, dx)


def _aims_along(problem: Problem, outlook: Outlook, tour: Tour, end: int) -> Floats:
    """One at each corner and each stop."""
    motion, aims = Motion(problem.robot, problem.rooms, problem.rooms), []
    for first, last in itertools.pairwise([*np.flatnonzero(tour.is_stop[:end]).tolist(), end]):
        points = outlook.points_along(tour.path[first : last + 1].tolist())
        *on_the_way, stop = points[corners(motion, points, problem.robot.radius + TAUT)[1:]].tolist()
        near = AT_END if last == end and problem.end_heading is not None else AT_STOP
        aims += [[*corner, AT_CORNER, 1, 0] for corner in on_the_way] + [[*stop, near, 1, 0]]
    return np.array(aims[-FIRST_AIMS:], float)


def _spliced(before: Floats, fresh: Floats) -> Floats:
    """The old aims, and then the new ones that lie beyond the last of those."""
    away = np.hypot(*(fresh[:, :2] - before[-1, :2]).T)
    nearest, last = int(away.argmin()), len(fresh) - 1
    is_passed = nearest < last and away[nearest + 1] <= math.dist(fresh[nearest, :2], fresh[nearest + 1, :2])
    return np.vstack([before, fresh[nearest + is_passed :]])[-FIRST_AIMS:]


def _search(problem: Problem, aims: Floats, moves: int, seed: int, expired: Expired) -> Found:
    return improve(problem.driver, aims, moves, HEAT / problem.robot.max_speed, seed, expired)


def _driven(problem: Problem, aims: Floats, witnesses: Indices) -> Course:
    _, track = problem.driver.drive_for(aims)
    steps = np.array([step[:-1] for step in track], float).reshape(-1, 6)
    unseen = np.array([step[-1] for step in track], np.int64)
    seen_in = (unseen[:, None] >> np.arange(len(witnesses)) & 1).sum(axis=0)
    aiming = steps[:, 2].astype(np.intp)
    return Course(aims, problem.ticks, steps[:, :2], aiming, steps[:, 3:5], steps[:, 5], witnesses, seen_in)
