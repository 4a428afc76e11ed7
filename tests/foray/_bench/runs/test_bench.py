"""The benchmark harness."""

import csv
import json
import math
import runpy

import numpy as np
import pytest
from floors import room, settings_with
from robots import Robot, explore

from foray import load_map, save_map
from foray._bench.records import CURVE_STEP
from foray._bench.runs import harness
from foray._bench.runs.coverage import coverage_along
from foray._bench.runs.suites import places
from foray._bench.runs.trial import Trial, run_trial
from foray._bench.statistics import geometric_mean, mean
from foray._simulation.worlds import World


@pytest.fixture
def suite(tmp_path):
    (tmp_path / "maps").mkdir()
    save_map(room(12, 3), tmp_path / "maps/long.yaml")
    save_map(room(9, 9, [(3, 3, 5, 5)]), tmp_path / "maps/square.yaml")
    (tmp_path / "suite.yaml").write_text("worlds: {a: {map: maps/long.yaml, starts: [[1, 1, 0], [6, 1, 3]]}}")


def rows_of(folder):
    with (folder / "results.csv").open() as file:
        return list(csv.DictReader(file))


def test_every_combination_is_a_row_with_a_summary_and_plots(foray, suite, tmp_path):
    arguments = "--worlds", "suite.yaml", "maps", "--strategies", "frontier,smc", "--vary", "horizon=1,3"
    status, output, _ = foray("bench", *arguments, "--workers", 0, "--out", "b")
    rows = rows_of(tmp_path / "b")
    assert status == 0
    assert len({(row["world"], row["start"], row["strategy"], row["variant"]) for row in rows}) == len(rows) == 16
    assert all(row["outcome"] == "complete" and float(row["coverage"]) > 0.98 for row in rows)
    assert "As a share of frontier" in output
    assert {"coverage.png", "ratios.png", "summary.md"} <= {path.name for path in (tmp_path / "b").iterdir()}


def test_runs_with_a_floor_plan_say_so(foray, suite, tmp_path):
    assert (
        foray("bench", "--worlds", "suite.yaml", "--strategies", "auto", "--prior", "--workers", 0, "--out", "b")[0]
        == 0
    )
    assert [(row["variant"], row["outcome"]) for row in rows_of(tmp_path / "b")] == [("prior", "complete")] * 2


def test_a_failed_run_is_a_row_and_only_it_is_run_again(foray, suite, tmp_path, monkeypatch):
    tried, broken = [], {1}

    def flaky(trial):
        tried.append(trial.seed)
        return 1 / 0 if trial.seed in broken else run_trial(trial)

    monkeypatch.setattr(harness, "run_trial", flaky)
    command = (
        "bench",
        "--worlds",
        "maps/long.yaml",
        "--strategies",
        "frontier",
        "--seeds",
        3,
        "--workers",
        0,
        "--out",
        "b",
    )
    assert foray(*command)[0] == 1
    assert [row["outcome"] for row in rows_of(tmp_path / "b")] == ["complete", "error", "complete"]
    assert "ZeroDivisionError" in rows_of(tmp_path / "b")[1]["reason"]
    broken.clear()
    assert foray(*command)[0] == 0
    assert tried == [0, 1, 2, 1]


def test_runs_on_ray_equal_those_in_this_process(foray, suite, tmp_path):
    for workers in (0, 2):
        assert foray("bench", "--worlds", "suite.yaml", "--workers", workers, "--out", f"b{workers}")[0] == 0
    here, there = ([(r["run"], r["seconds"], r["metres"]) for r in rows_of(tmp_path / name)] for name in ("b0", "b2"))
    assert here == there


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--strategies", "best"), "best"),
        (("--vary", "horizon"), "KEY=A,B,C"),
        (("--worlds", "."), "no ROS map"),
        (("--worlds", "maze:3-1"), "upwards"),
    ],
)
def test_bad_input_is_named(foray, arguments, cause):
    status, _, message = foray("bench", *arguments)
    assert status == 2
    assert cause in message


def test_a_range_of_seeds_names_each_of_those_worlds():
    assert [world.name for world, _ in places(["maze:9-11"], 0.15, 1)] == ["maze:9", "maze:10", "maze:11"]


def test_worlds_of_one_name_are_told_apart(tmp_path):
    files = [tmp_path / name for name in ("a/map.yaml", "b/map.yml", "c/map (2).yaml", "d/map.yaml")]
    for file in files:
        file.parent.mkdir()
        save_map(room(5, 4), file)
    names = [world.name for world, _ in places(list(map(str, files)), 0.15, 1)]
    assert names == ["map.yaml", "map (2).yml", "map (2) (2).yaml", "map (3).yaml"]


def test_a_trial_is_the_run_that_the_sockets_give():
    world = room(12, 5, [(6, 0, 6.2, 3.5)])
    record, (trail,) = run_trial(Trial(World("w", world), (1, 1, 0), "auto", "", settings_with(), 0))
    samples = explore(Robot(world, (1, 1, 0)), "auto").trail
    assert trail.tolist() == [list(sample[:4]) for sample in samples]
    on_the_curve = [sample for sample in samples if abs(math.remainder(sample.t, CURVE_STEP)) < 1e-6]
    areas = [round(sample.area, 2) for sample in on_the_curve]
    assert record["curves"]["area"] in (areas, areas[:-1])  # the trail goes on while the robot brakes


def test_coverage_agrees_with_the_independent_scorer(shared):
    scorer, path = runpy.run_path(str(shared / "score_run.py")), shared / "worlds/house.yaml"
    trail = np.array(explore(Robot(load_map(path), (18.82, 8.68, -1.4))).trail)[:, :4]
    theirs = scorer["score"](*scorer["load_world"](path), trail, 4, 360, 0.15)
    for percent in (50, 95):
        expected = theirs[f"seconds_to_{percent}"], theirs[f"metres_to_{percent}"]
        assert coverage_along(load_map(path), [trail], settings_with()).to(percent / 100) == pytest.approx(
            expected, abs=0.5
        )


def test_intervals():
    assert mean([1, 2, 3]) == pytest.approx((2, 2 - 2.4841, 2 + 2.4841), abs=1e-4)
    assert f"{geometric_mean([4]):.1f}" == "4.0"


def test_the_quick_form_of_the_papers_experiments(foray, tmp_path):
    status, output, _ = foray("bench", "paper", "--quick", "--workers", 0, "--out", "p")
    assert status == 0
    assert output.count("## ") == 4
    assert "nan" not in output
    assert {path.stem for path in (tmp_path / "p").glob("*.png")} == {"toy", "information", "comparison", "convergence"}


@pytest.mark.parametrize("strategy", ["smc", "pomcp"])
def test_one_seed_gives_one_plan_for_any_number_of_workers(foray, tmp_path, strategy):
    known = room(12, 6)
    known.cells[:, 120:] = -1
    save_map(known, tmp_path / "m.yaml")

    def plan(workers, seed):
        flags = "--strategy", strategy, "--workers", workers, "--seed", seed, "--json"
        result = json.loads(foray("plan", "--map", "m.yaml", "--pose", "3,3,1", *flags)[1])
        return result["controls"], result["bits"]

    assert plan(0, 5) == plan(1, 5) == plan(2, 5)
    assert plan(0, 5)[1] != plan(0, 6)[1]


def test_teams_are_benchmarked_beside_one_robot(foray, tmp_path):
    save_map(room(24, 4), tmp_path / "w.yaml")
    words = "bench", "--worlds", "w.yaml", "--strategies", "frontier", "--workers", 0, "--out", "b"
    status, output, _ = foray(*words, "--robots", "1,2")
    assert (status, "| frontier robots=2 " in output) == (0, True)
    alone, team = csv.DictReader((tmp_path / "b/results.csv").read_text().splitlines())
    assert float(team["seconds"]) < 0.6 * float(alone["seconds"])
    assert float(team["coverage"]) > 0.99
    assert (tmp_path / "b/runs" / f"{team['run']}-2.csv").exists()
    assert foray(*words, "--robots", "17")[0] == 2
