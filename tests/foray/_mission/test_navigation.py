"""What the planner makes of the verdicts of a robot's own navigation (N3)."""

import dataclasses
import itertools
import json
import math

import pytest
from floors import room
from robots import Robot, serving

from robot_bridge._wire.protocol import Verdict


class Navigating(Robot):
    """Glides straight to each goal, unless `judge` gives another result for it."""

    goals_only, chart, verdict, intent = True, None, None, None

    def __init__(self, judge):
        super().__init__(room(11, 3), (1, 1.5, 0))
        self.judge, self.given = judge, {}

    def intend(self, intent):
        self.intent = intent
        if intent.goal:
            self.given.setdefault(intent.serial, self.now)

    def scan(self, now):
        if goal := self.intent and self.intent.goal:
            (x, y, theta), distance = self.pose, math.dist(self.pose[:2], goal[:2])
            result = self.judge(self, goal) or (distance < 0.05 and "reached")
            self.verdict = Verdict(self.intent.serial, result, f"it was {result}") if result else None
            if not result:
                self.pose = self._odometry = (
                    x + (goal[0] - x) * 0.05 / distance,
                    y + (goal[1] - y) * 0.05 / distance,
                    theta,
                )
        return super().scan(now)


@pytest.mark.parametrize(
    ("judge", "outcome", "named"),
    [
        (lambda robot, goal: goal[0] > 6 and "failed", "complete", "it was failed"),
        (lambda robot, goal: "failed", "stuck", "fails every goal"),
        (lambda robot, goal: robot.pose[0] > 2.5 and "failed", "stuck", "fails every goal"),
        (lambda robot, goal: "unheard", "stuck", "it was unheard"),
    ],
    ids=["some fail", "all fail", "it breaks down", "nobody is there"],
)
def test_n3_a_verdict_is_acted_on_at_once_and_a_broken_navigation_is_never_complete(
    foray, tmp_path, judge, outcome, named
):
    robot = Navigating(judge)
    with serving(robot) as onboard:
        _, out, err = foray("explore", "--robot", onboard.address, "--workers", 0, "--set", "patience=10", "--out", "o")
    assert (json.loads((tmp_path / "o/report.json").read_text())["outcome"], named in out + err) == (outcome, True)
    given = sorted(robot.given.values())
    assert all(later - earlier < 8 for earlier, later in itertools.pairwise(given))


def test_t1_a_goal_is_withdrawn_while_scans_are_too_old(foray):
    robot, goals = Navigating(lambda robot, goal: None), {}
    robot.tamper = lambda scan, now: dataclasses.replace(
        scan, age=1.5 * bool(robot.given and now > min(robot.given.values()) + 0.5)
    )
    robot.before = lambda robot, now: goals.update({now: robot.intent and robot.intent.goal})
    with serving(robot) as onboard:
        assert foray("explore", "--robot", onboard.address, "--workers", 0, "--set", "patience=6")[0] == 1
    assert not any(goal for now, goal in goals.items() if now > min(robot.given.values()) + 4)
