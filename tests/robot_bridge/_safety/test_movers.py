"""Two guards against each other, under a planner that drives both straight on whatever happens."""

import math

import numpy as np
import pytest
from drives import RING, drive, ring
from floors import room, settings_with
from teams import robots_in

from robot_bridge._safety import emptiness, movers
from robot_bridge._wire.protocol import Limits

MEETINGS = {
    "head on in a corridor": (room(10, 1), [(1, 0.5, 0), (9, 0.5, math.pi)]),
    "from close by": (room(10, 10), [(4.3, 5, 0), (5.7, 5.1, math.pi)]),
    "at a crossing": (room(10, 10), [(2, 5, 0), (5, 2, math.pi / 2)]),
}


def collisions_in(meeting, settings, speeds=(1, 1)):
    robots = robots_in(*MEETINGS[meeting], [settings] * 2)
    while robots.now() < 12:
        for link, reports, speed in zip(robots.links, robots.receive(0), speeds, strict=True):
            for report in reports:
                link.command(report, [(0.45, speed, 0)])
    return sum(simulator.collisions for simulator in robots.simulators)


@pytest.mark.parametrize("preset", ["default", "rough"])
@pytest.mark.parametrize("meeting", MEETINGS)
def test_each_guard_allows_for_the_other_and_would_hit_it_otherwise(meeting, preset, monkeypatch):
    settings = settings_with(preset=preset)
    assert [collisions_in(meeting, settings, speeds) for speeds in [(1, 1), (1, 0.3), (0.3, 0.3)]] == [0, 0, 0]
    monkeypatch.setattr(movers.Movers, "see", lambda *_: None)
    assert collisions_in(meeting, settings) > 0


@pytest.mark.parametrize("beams", [360, 120])
def test_a_scanner_that_is_silent_for_nothing_in_range_shows_a_mover_too(beams, monkeypatch):
    settings = settings_with("faults.nan_for_inf=true", f"laser.beams={beams}")
    assert collisions_in("at a crossing", settings) == 0
    monkeypatch.setattr(emptiness, "SILENT_FOR", math.inf)
    assert collisions_in("at a crossing", settings) > 0


@pytest.mark.parametrize(
    ("faults", "silence"),
    [
        ("faults.drift=0.05", math.nan),
        ("laser.range=1.5", math.nan),
        ("faults.mask_deg=120", 5.0),
        ("faults.mask_deg=120 faults.nan_for_inf=true faults.blanks=0.1 faults.blank_run=10", 0.0),
    ],
)
def test_nothing_moves_in_a_building_whatever_the_faults(faults, silence):
    watch, seen = movers.Movers(Limits()), 0
    for scan in drive(ring(), RING, *faults.split()).scans:
        ranges = np.where(np.isnan(scan.ranges), silence, scan.ranges.astype(float))
        watch.see(scan, ranges, None, scan.returns(0.15), scan.stamp)
        seen += len(watch.returns)
    assert seen == 0
