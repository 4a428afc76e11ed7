"""The two promises: what a released Foray stored opens whole, and either end of its link works with today's other."""

import base64
import dataclasses
import gzip
import json
import math
import os
import re
import shutil
import sys
from pathlib import Path

import msgpack
import numpy as np
import pytest
import yaml
from commands import address_of, started
from floors import centres, room
from robots import Robot, linked, serving

from foray import load_map
from foray._files.config import RETIRED, load_settings
from foray._files.zone_files import load_zones
from robot_bridge._wire import protocol as wire
from robot_bridge._wire.keys import load_keys

STORED = Path(__file__).parent / "released/1"
RELEASED = Path(sys.prefix, "released")


@pytest.fixture(autouse=True)
def stored_files(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    for secret in tmp_path.glob("keys/*/*_secret"):
        secret.chmod(0o600)  # git does not keep this


def holds(whole, part):
    """Whether all that `part` says is in `whole`."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    return whole == part


def without_retired(config):
    return config | {"auto": {key: value for key, value in config["auto"].items() if f"auto.{key}" not in RETIRED}}


def places(path, value):
    known = load_map(path)
    return set(centres(known, known.cells == value).round(3))


def test_a_config_keeps_every_value():
    stored = yaml.safe_load((STORED / "run/config.yaml").read_text())
    assert stored["robot"]["max_speed"] == 0.8
    stored = without_retired(stored)
    assert holds({"format": 1} | dataclasses.asdict(load_settings(str(STORED / "run/config.yaml"))), stored)


def test_a_setting_that_no_longer_exists_is_named_if_it_was_changed(tmp_path, caplog):
    path = tmp_path / "run/config.yaml"
    before = load_settings(path)
    assert not caplog.text
    path.write_text(path.read_text().replace("drive: true", "drive: false"))
    assert load_settings(path) == before
    assert "`auto.drive` is no longer a setting" in caplog.text


@pytest.mark.parametrize("name", ["zones.yaml", "run/zones.yaml"])
def test_zones_keep_every_corner(name):
    zones = load_zones(STORED / name)
    assert zones.boundary.tolist() == [[0, 0], [9, 0], [9, 3], [0, 3]]
    assert [zone.tolist() for zone in zones.keep_out] == [[[6, 0], [7, 0], [7, 1]]]


def test_a_run_goes_on_with_its_map_settings_zones_and_home(foray, tmp_path):
    assert foray("explore", "--world", "rooms.yaml", "--resume", "run", "--workers", 0, "--out", "next")[0] == 0
    before, after = (json.loads((tmp_path / name / "report.json").read_text()) for name in ("run", "next"))
    assert (after["outcome"], after["home"]) == ("complete", before["home"])
    assert np.loadtxt("next/trajectory.csv", delimiter=",", skiprows=1)[0, 1:] == pytest.approx(before["pose"], 1e-4)
    changed, walls = places("run/map.yaml", 0) - places("next/map.yaml", 0), np.array(list(places("run/map.yaml", 100)))
    assert changed <= places("next/map.yaml", 100)
    assert len(changed) < 0.05 * len(walls)
    assert all(abs(walls - cell).min() < 0.08 for cell in changed)  # noisy scans may move a wall's face by a cell
    for name, kept in (("config.yaml", without_retired), ("zones.yaml", dict)):
        assert holds(*(kept(yaml.safe_load((tmp_path / run / name).read_text())) for run in ("next", "run")))


def test_a_film_is_shown_whole(foray, tmp_path):
    def films(page):
        return gzip.decompress(base64.b64decode(re.search(r'id="films"[^>]*>([^<]+)<', page.read_text())[1]))

    assert foray("report", "run", "--out", "again.html")[0] == foray("report", "run", "--out", "again.gif")[0] == 0
    assert json.loads(films(tmp_path / "again.html")) == json.loads(films(STORED / "run/report.html"))


def test_a_recording_gives_every_scan_and_the_same_map(foray, tmp_path):
    assert foray("replay", "run", "--every", 0, "--out", "again")[::2] == (0, "")
    assert (tmp_path / "again/trajectory.csv").read_text() == (STORED / "run/trajectory.csv").read_text()
    for kind in (0, 100):
        assert places("again/map.yaml", kind) == places("replayed.yaml", kind)


def test_a_benchmark_goes_on_without_running_anything_again(foray, tmp_path):
    assert (
        foray("bench", "--worlds", "rooms.yaml", "--strategies", "frontier", "--workers", 0, "--out", "bench")[0] == 0
    )
    assert (tmp_path / "bench/results.csv").read_text() == (STORED / "bench/results.csv").read_text()


def test_keys_still_open_the_link(tmp_path):
    ours, theirs = (load_keys(tmp_path / "keys" / end, end) for end in ("planner", "robot"))
    with serving(Robot(room(3, 3), (1, 1, 0)), keys=theirs) as onboard, linked(onboard.address, keys=ours) as link:
        assert link.welcome


def test_each_message_is_read_and_sent_again_with_all_its_fields():
    messages = list(msgpack.Unpacker((STORED / "messages.msgpack").open("rb")))
    assert len({fields["type"] for fields in messages}) == 9
    for fields in messages:
        assert holds(msgpack.unpackb(wire.encode(wire.decode(msgpack.packb(fields)))), fields)
    assert list(wire.decode(msgpack.packb(messages[3])).scan.ranges) == [1.5, math.inf, 2.25]


@pytest.mark.parametrize("released_end", ["robot", "planner"])
def test_a_released_end_explores_with_todays_other(tmp_path, released_end):
    if not RELEASED.is_dir():
        pytest.skip("needs the released Foray: run `make released`")
    robot, planner = (
        {"cwd": tmp_path, "env": os.environ | ({"PYTHONPATH": str(RELEASED)} if end == released_end else {})}
        for end in ("robot", "planner")
    )
    place = "--world", "rooms.yaml", "--start", "1,1,0", "--bind", "tcp://127.0.0.1:0", "--keys", "keys/robot"
    with started("robot", *place, **robot) as onboard:
        flags = "--robot", address_of(onboard), "--keys", "keys/planner", "--workers", 0, "--out", "o"
        with started("explore", *flags, **planner) as exploring:
            assert exploring.wait(120) == 0
    report = json.loads((tmp_path / "o/report.json").read_text())
    assert (report["outcome"], report["collisions"]) == ("complete", 0)
    assert report["area"] > 22
