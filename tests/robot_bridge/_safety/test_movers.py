"""Two guards against each other, under a planner that drives both straight on whatever happens."""

import math

import pytest
from drives import RING, drive, ring
from floors import room, settings_with
from teams import robots_in

from robot_bridge._safety.movers import Movers
from robot_bridge._wire.protocol import Limits

MEETINGS = {
    "head on in a corridor": (room(10, 1), [(1, 0.5, 0), (9, 0.5, math.pi)]),
    "from close by": (room(10, 10), [(4.3, 5, 0), (5.7, 5.1, math.pi)]),
    "at a crossing": (room(10, 10), [(2, 5, 0), (5, 2, math.pi / 2)]),
}


def collisions_in(meeting, preset, speeds=(1, 1)):
    robots = robots_in(*MEETINGS[meeting], [settings_with(preset=preset)] * 2)
    while robots.now() < 12:
        for link, reports, speed in zip(robots.links, robots.receive(0), speeds, strict=True):
            for report in reports:
                link.command(report, [(0.45, speed, 0)])
    return sum(simulator.collisions for simulator in robots.simulators)


@pytest.mark.parametrize("preset", ["default", "rough"])
@pytest.mark.parametrize("meeting", MEETINGS)
def test_each_guard_allows_for_the_other_and_would_hit_it_otherwise(meeting, preset, monkeypatch):
    assert [collisions_in(meeting, preset, speeds) for speeds in [(1, 1), (1, 0.3), (0.3, 0.3)]] == [0, 0, 0]
    monkeypatch.setattr(Movers, "see", lambda *_: None)
    assert collisions_in(meeting, preset) > 0


@pytest.mark.parametrize("fault", ["faults.drift=0.05", "laser.range=1.5"])
def test_nothing_moves_in_a_building_although_the_odometry_drifts_or_walls_come_into_range(fault):
    movers, seen = Movers(Limits()), 0
    for scan in drive(ring(), RING, fault).scans:
        movers.see(scan, scan.ranges.astype(float), None, scan.returns(0.15), scan.stamp)
        seen += len(movers.returns)
    assert seen == 0
