"""U2: what a run that is continued keeps."""

import functools
import json
import shutil
import socket
from pathlib import Path

import pytest
import yaml
from commands import address_of, started
from floors import room

from foray import InputError, explore, save_map

WORLD = room(20, 5, [(8, 0, 8.2, 2), (8, 3, 8.2, 5)])
BOUNDARY, ZONE, OTHER = [[0, 0], [18, 0], [18, 5], [0, 5]], [[3, 0], [4, 0], [4, 1]], [[12, 0], [13, 0], [13, 1]]
BRIEFLY = "--max-time", 1, "--workers", 0
KEPT = "strategy", "seed", "world", "prior", "simulator", "real_time", "return_home", "home"


@pytest.fixture(autouse=True)
def first(foray, tmp_path):
    """A run in `a`, whose own files are gone."""
    (given := tmp_path / "given").mkdir()
    save_map(WORLD, given / "hall.yaml")
    (given / "z.yaml").write_text(json.dumps({"boundary": BOUNDARY, "keep_out": [ZONE]}))
    files = "--world", given / "hall.yaml", "--prior", given / "hall.yaml", "--zones", given / "z.yaml"
    choices = "--strategy", "frontier", "--seed", 5, "--set", "robot.max_speed=0.5", "--return-home", "--start", "1,2,0"
    assert foray("explore", *files, *choices, *BRIEFLY, "--out", "a")[0] == 0
    shutil.rmtree(given)


def read(path):
    return yaml.safe_load(Path(path).read_text())


def changes(err):
    return [line.removeprefix("warning: Changed since a: ") for line in err.splitlines() if line.startswith("warning")]


def test_u2_with_nothing_given_all_is_kept_from_run_to_run(foray):
    for earlier, later in ("ab", "bc"):
        status, _, err = foray("explore", "--resume", earlier, *BRIEFLY, "--out", later)
        assert (status, changes(err)) == (0, [])
    assert [read("c/report.json")[key] for key in KEPT] == [read("a/report.json")[key] for key in KEPT]
    for name in ("config.yaml", "zones.yaml", "world.png", "prior.png"):
        assert Path("c", name).read_bytes() == Path("a", name).read_bytes()


def test_u2_a_config_of_one_line_changes_one_setting(foray):
    Path("one.yaml").write_text("horizon: 4")
    others = "--strategy", "smc", "--no-return-home"
    status, _, err = foray("explore", "--resume", "a", "--config", "one.yaml", *others, *BRIEFLY, "--out", "b")
    assert (status, read("b/config.yaml")) == (0, read("a/config.yaml") | {"horizon": 4})
    assert changes(err) == [
        "strategy is smc, and was frontier",
        "return_home is false, and was true",
        "horizon is 4, and was 7",
    ]


@pytest.mark.parametrize(
    ("given", "expected", "said"),
    [
        ({"keep_out": [OTHER]}, {"boundary": BOUNDARY, "keep_out": [ZONE, OTHER]}, ["1 added, and the 1"]),
        ({"boundary": [[0, 0], [30, 0], [0, 30]]}, {"keep_out": [ZONE]}, ["a new boundary", "0 added, and the 1"]),
        ({"boundary": BOUNDARY, "keep_out": [ZONE]}, {}, []),
    ],
)
def test_u2_no_keep_out_is_dropped(foray, given, expected, said):
    Path("z.yaml").write_text(json.dumps(given))
    status, _, err = foray("explore", "--resume", "a", "--zones", "z.yaml", *BRIEFLY, "--out", "b")
    assert (status, read("b/zones.yaml")) == (0, {"format": 1} | given | expected)
    assert all(words in line for words, line in zip(said, changes(err), strict=True))


def test_u2_another_world_is_refused_and_a_changed_one_is_told(foray):
    status, _, err = foray("explore", "--resume", "a", "--world", "maze")
    assert (status, "is of hall.yaml, not of maze" in err) == (2, True)
    assert explore(WORLD, resume="a", max_time=1).outcome == "time_limit"
    save_map(room(20, 5), "hall.yaml")
    assert "not the map that it was" in explore("hall.yaml", resume="a", max_time=1).warnings[0]
    save_map(room(21, 5), "hall.yaml")
    with pytest.raises(InputError, match="not of this other one"):
        explore("hall.yaml", resume="a")


def test_u2_a_folder_with_no_copies_asks_for_its_world_and_tells_of_its_prior():
    for path in (*Path("a").glob("world.*"), *Path("a").glob("prior.*")):
        path.unlink()
    with pytest.raises(InputError, match=r"give hall\.yaml as world again"):
        explore(resume="a")
    Path("maps").mkdir()
    save_map(WORLD, "maps/hall.yaml")
    assert "without the prior hall.yaml" in explore("maps/hall.yaml", resume="a", max_time=1).warnings[0]
    save_map(WORLD, "hall.yaml")
    assert ["hall.yaml for it" in text for text in explore(resume="a", max_time=1).warnings] == [True, True]


def test_u2_the_default_config_changes_nothing():
    assert explore(resume="a", config="default", max_time=1).warnings == ()


@pytest.mark.parametrize(
    "strategy",
    [lambda view: view.frontiers[0], functools.partial(lambda i, view: view.frontiers[i], 0)],
    ids=["lambda", "object"],
)
def test_u2_a_strategy_that_has_no_name_is_asked_for_again(strategy):
    explore(resume="a", strategy=strategy, max_time=1, out="b")
    with pytest.raises(InputError, match="cannot be found again; give strategy"):
        explore(resume="b")


def test_u2_a_robot_and_its_keys_are_kept(foray):
    assert foray("keys", "keys")[0] == 0
    place = "--world", "a/world.yaml", "--start", "1,2,0", "--lockstep"
    with started("robot", *place, "--bind", "tcp://127.0.0.1:0", "--keys", "keys/robot") as robot:
        before = explore(address_of(robot), keys="keys/planner", max_time=2, out="b")
        after = explore(resume="b", max_time=2)
    assert (after.outcome, after.warnings, after.area > before.area) == ("time_limit", (), True)


def test_u2_a_run_that_never_got_a_scan_hands_on_what_it_was_given():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        run = explore(f"tcp://127.0.0.1:{silent.getsockname()[1]}", resume="a", settings={"patience": 0.2}, out="b")
    assert (run.outcome, run.area) == ("no_data", pytest.approx(read("a/report.json")["area"], abs=0.5))
    assert Path("b/map.png").read_bytes() == Path("a/map.png").read_bytes()
    assert read("b/report.json")["pose"] == read("a/report.json")["pose"]
