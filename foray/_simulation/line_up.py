"""Where the robots of a simulated team start."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from foray._files.map import Map
from foray._simulation.raycast import touches
from foray._simulation.worlds import World, default_start
from planner.errors import InputError
from planner.mapping.zones import Zones
from planner.types import Point, Pose, invert, transformed, wrap

BETWEEN = 0.3  # metres from one robot's edge to the next one's
FROM_WALLS = 0.15  # and to a wall or a zone
STEPS = 6  # from one robot's centre to the next one's, in the search for places
DEPTH = 1.5  # times as far as a place to the side, that one ahead or behind counts as


def starts_of_team(
    world: World, given: Sequence[Pose], radii: Sequence[float], zones: Zones | None = None
) -> list[Pose]:
    """From each robot's start, the first one's, or none."""
    starts = [(x, y, wrap(theta)) for x, y, theta in given or [default_start(world, max(radii))]]
    if len(starts) < len(radii):
        return side_by_side(world.map, starts[0], radii, zones)
    for one, other in itertools.combinations(range(len(starts)), 2):
        if math.dist(starts[one][:2], starts[other][:2]) < radii[one] + radii[other]:
            raise InputError(f"at their starts, robots {one + 1} and {other + 1} overlap")
    return starts


def side_by_side(world: Map, first: Pose, radii: Sequence[float], zones: Zones | None = None) -> list[Pose]:
    """They all face as the first does. Where a row has no more room, the others stand before and behind it."""
    radius, solid, to_world = max(radii), (world.cells != 0).view(np.uint8), invert(world.origin)
    apart = 2 * radius + BETWEEN

    def has_room(point: Point, room: float) -> bool:
        x, y = transformed(to_world, *point)
        rim = (transformed((*point, angle), room, 0.0) for angle in np.linspace(0, math.tau, 8, endpoint=False))
        is_forbidden = zones and any(map(zones.objection_to, (point, *rim)))
        return not (is_forbidden or touches(solid, x / world.resolution, y / world.resolution, room / world.resolution))

    places = [first[:2]]
    for point in _outwards(first, apart / STEPS, lambda point: has_room(point, radius)):
        if len(places) == len(radii):
            break
        if min(math.dist(point, place) for place in places) > apart - 1e-6 and has_room(point, radius + FROM_WALLS):
            places.append(point)
    if len(places) < len(radii):
        raise InputError(f"around the start ({first[0]:g}, {first[1]:g}) there is room for only {len(places)} robots")
    return [(x, y, first[2]) for x, y in places]


def _outwards(start: Pose, step: float, is_open: Callable[[Point], bool]) -> Iterator[Point]:
    """The points of a lattice that open ones lead to from the start, the nearest first."""
    waiting, found = [(0.0, 0, 0)], {(0, 0)}
    while waiting:
        _, ahead, left = heapq.heappop(waiting)
        yield transformed(start, ahead * step, left * step)
        for place in {(ahead + 1, left), (ahead - 1, left), (ahead, left + 1), (ahead, left - 1)} - found:
            found.add(place)
            if is_open(transformed(start, place[0] * step, place[1] * step)):
                heapq.heappush(waiting, (math.hypot(DEPTH * place[0], place[1]), *place))
