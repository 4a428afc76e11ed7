"""Strategies of the user's own."""

import csv
import dataclasses
import json
import math
import shutil
import sys
import textwrap

import numpy as np
import pytest
from commands import started
from floors import half_known, room, two_rooms

from foray import InputError, explore, save_map
from foray._strategies.finding import find_strategy
from foray._strategies.shipping import sources_of

WORLD, START = room(16, 6, [(7, 0, 7.2, 4.6)]), (2, 3, 0)
GREEDY = "def greedy(view):\n    return max(view.frontiers, key=lambda f: f.area / (f.seconds + 1))\n"
FAILING = """
    def failing(view):
        return view.frontiers[0] if view.time < 2 else divide(1, 0)

    def divide(a, b):
        return a / b

    def nonsense(view):
        return view.frontiers[0] if view.time < 2 else None
"""


@pytest.fixture(autouse=True)
def in_a_users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    save_map(WORLD, "w.yaml")
    (tmp_path / "mine.py").write_text(GREEDY + textwrap.dedent(FAILING))
    yield
    for name in ("mine", "rules", "rules.value", "installed"):
        sys.modules.pop(name, None)


def floor_seen(run):
    return (run.map.cells == 0).sum() / (WORLD.cells == 0).sum()


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_the_view_tells_the_truth_and_cannot_be_changed():
    views = []

    def farthest(view):
        views.append(view)
        return view.frontiers[-1]

    run = explore(WORLD, start=START, strategy=farthest)
    assert (run.outcome, run.collisions, run.warnings, floor_seen(run) > 0.99) == ("complete", 0, (), True)
    first, last = views[0], views[-1]
    assert (first.time, first.pose) == (0, START)
    assert (first.map.cells == 0).sum() < 0.4 * (WORLD.cells == 0).sum() < (last.map.cells == 0).sum()
    for view in views:
        seconds = [frontier.seconds for frontier in view.frontiers]
        assert seconds and seconds == sorted(seconds)
        assert all(f.seconds > math.dist(view.pose[:2], f.place) - 0.5 and f.area >= 0 for f in view.frontiers)
    towards, staying = first.information([[(4, 3, 0), (5.5, 3, 0)] * 5, [(2, 3, 0)] * 10])
    assert towards > 5 * staying >= 0
    with pytest.raises(ValueError, match="read-only"):
        first.map.cells[0, 0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.frontiers = ()


@pytest.mark.parametrize("pose", [(4, 1.5), (4, 1.5, 2.5), np.array([2, 3, -2.0])], ids=["place", "pose", "turn"])
def test_the_robot_goes_to_a_pose(pose):
    poses = []

    def there_first(view):
        poses.append(view.pose)
        return pose if len(poses) == 1 else view.frontiers[0]

    assert explore(WORLD, start=START, strategy=there_first, max_time=12).warnings == ()
    assert math.dist(poses[1][:2], pose[:2]) < 0.2
    assert len(pose) == 2 or poses[1][2] == pytest.approx(pose[2], abs=0.11)


@pytest.mark.parametrize(
    ("strategy", "warning"),
    [
        (lambda view: view.pose, "nothing new for 2 s"),
        (lambda view: (1e300, -40), "cannot get to"),
        (lambda view: (12, 1), "cannot get to"),
    ],
    ids=["stays", "off the map", "in a keep-out"],
)
def test_a_run_ends_whatever_poses_are_chosen(strategy, warning):
    zones = {"keep_out": [[(11, 0), (13, 0), (13, 2), (11, 2)]]}
    run = explore(WORLD, start=START, strategy=strategy, settings={"patience": 2}, zones=zones)
    assert (run.outcome, run.collisions, floor_seen(run) > 0.95) == ("complete", 0, True)
    assert run.seconds < 4 * explore(WORLD, start=START, strategy="frontier", zones=zones).seconds
    assert sum(warning in text for text in run.warnings) == 1


def test_a_frontier_of_an_earlier_view_is_a_place_to_go_to():
    kept = []

    def faithful(view):
        kept.append(view.frontiers[-1])
        return kept[0] if len(kept) < 3 else view.frontiers[0]

    run = explore(WORLD, start=START, strategy=faithful, max_time=15)
    assert np.hypot(*(run.trajectory[:, 1:3] - kept[0].place).T).min() < 0.2


@pytest.mark.parametrize("real_time", [False, True])
def test_an_error_stops_the_robot_saves_the_run_and_is_raised(tmp_path, real_time):
    with pytest.raises(ZeroDivisionError) as caught:
        explore(WORLD, start=START, strategy="mine:failing", out="o", real_time=real_time)
    assert caught.traceback[-1].name == "divide"
    report, trail = json.loads((tmp_path / "o/report.json").read_text()), rows_of(tmp_path / "o/trajectory.csv")
    assert (report["outcome"], report["reason"]) == ("stopped", "ZeroDivisionError: division by zero")
    assert report["metres"] > 1
    assert math.dist(*([float(row["x"]), float(row["y"])] for row in trail[-2:])) < 0.01


@pytest.mark.parametrize("answer", [None, 0, "12", b"12", (1,), (1, math.nan), [(1, 2), (3, 4)], {"x": 1}], ids=repr)
def test_nonsense_is_named(answer):
    with pytest.raises(InputError, match=r"test_own.py, line \d+\) returned .*one of view.frontiers"):
        explore(two_rooms(), start=(1, 1, 0), strategy=lambda view: answer)


def test_the_command_shows_the_users_own_traceback(foray, tmp_path):
    command = "explore", "--world", "w.yaml", "--start", "2,3,0", "--strategy"
    status, out, err = foray(*command, "mine:failing", "--out", "o")
    assert out.startswith("Saved in o;")
    files = [line.split('"')[1] for line in err.splitlines() if line.startswith("  File")]
    assert (status, files, "ZeroDivisionError" in err) == (1, [str(tmp_path / "mine.py")] * 2, True)
    assert foray(*command, "mine:greedy", "--resume", "o")[1].startswith("complete")
    status, _, err = foray(*command, "mine:nonsense")
    assert (status, "returned None" in err) == (1, True)


@pytest.mark.parametrize(
    ("name", "source", "status", "named"),
    [
        ("yours:greedy", "", 2, "no module yours"),
        ("mine:gredy", "", 2, "has no strategy gredy"),
        ("mine.py:greedy", "", 2, "mine:greedy for the function greedy in mine.py"),
        ("mine:divide", "", 2, "one argument"),
        ("other:greedy", "import missing", 1, "line 1, in <module>"),
        ("other:greedy", "def greedy(view:", 1, "SyntaxError"),
        ("other:greedy", "raise SystemExit(0)", 1, "SystemExit"),
    ],
)
def test_a_strategy_that_cannot_be_loaded_is_named(foray, tmp_path, name, source, status, named):
    (tmp_path / "other.py").write_text(source)
    answer = foray("explore", "--strategy", name)
    assert (answer[0], named in answer[2], "importlib" in answer[2]) == (status, True, False), answer
    assert not (tmp_path / "runs").exists()


def test_plan_takes_one(foray):
    save_map(half_known(), "half.yaml")
    plan = json.loads(foray("plan", "--map", "half.yaml", "--pose", "2,3,0", "--strategy", "mine:greedy", "--json")[1])
    assert (plan["mode"], plan["poses"][-1][0] > 4) == ("own", True)


def test_a_benchmark_runs_one_on_rays_workers(tmp_path):
    arguments = "bench", "--worlds", "maze", "--strategies", "frontier,mine:greedy", "--workers", 2, "--out", "b"
    with started(*arguments) as bench:
        assert bench.wait(240) == 0, bench.stderr.read()
    rows = rows_of(tmp_path / "b/results.csv")
    assert [(row["strategy"], row["outcome"]) for row in rows] == [
        ("frontier", "complete"),
        ("mine:greedy", "complete"),
    ]


def test_a_benchmark_imports_it_for_each_run_and_runs_it_again_once_it_has_changed(foray, tmp_path):
    once = "asked = []\ndef greedy(view):\n    asked.append(view.time)\n    assert asked == sorted(asked)\n"
    bench = "bench", "--worlds", "w.yaml", "--strategies", "mine:greedy", "--seeds", 2, "--workers", 0, "--out", "b"
    seconds = []
    for choice in ("0", "0", "-1"):
        (tmp_path / "mine.py").write_text(f"{once}    return view.frontiers[{choice}]\n")
        assert foray(*bench)[0] == 0
        seconds.append(rows_of(tmp_path / "b/results.csv")[0]["wall_seconds"])
    assert (seconds[0] == seconds[1], len(list(tmp_path.glob("b/runs/*.json")))) == (True, 4)


def test_a_benchmark_shows_a_traceback_once_and_goes_on(foray, tmp_path):
    arguments = "--worlds", "w.yaml", "--strategies", "mine:failing,frontier", "--seeds", 2, "--workers", 0
    status, _, err = foray("bench", *arguments, "--out", "b")
    assert (status, err.count("Traceback"), "in divide" in err) == (1, 1, True)
    assert [row["outcome"] for row in rows_of(tmp_path / "b/results.csv")] == ["error"] * 2 + ["complete"] * 2


def test_what_it_imports_from_the_working_folder_travels_with_it(tmp_path, monkeypatch):
    (tmp_path / "work/rules").mkdir(parents=True)
    (tmp_path / "work/rules/value.py").write_text("BEST = 7")
    (tmp_path / "work/unused.py").write_text("")
    (tmp_path / "work/mine.py").write_text(
        "import foray\ndef best(view):\n    from rules import value\n    return value.BEST"
    )
    monkeypatch.chdir(tmp_path / "work")
    sources = sources_of(find_strategy("mine:best"))
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(tmp_path / "work")
    assert sorted(map(str, sources.files)) == ["mine.py", "rules/value.py"]
    with sources.imported_afresh() as strategy:
        assert strategy.function(None) == 7


def test_an_installed_module_is_found(foray, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/installed.py").write_text(GREEDY)
    sys.path.append(str(tmp_path / "site"))
    assert foray("bench", "--worlds", "w.yaml", "--strategies", "installed:greedy", "--workers", 0)[0] == 0
