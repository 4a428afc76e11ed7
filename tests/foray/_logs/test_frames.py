"""Bags whose frames are laid out as users' are."""

import math
import shutil
import sqlite3

import laps
import numpy as np
import pytest
from laps import MOUNT, SCANS, TICKS, WALLS, Lap, Row, assert_is_the_room, fixed, link, matrix

from foray._logs import read_log

LAP = Lap()
OPTICAL = matrix(0.05, 0.02, -math.pi / 2, z=0.3, roll=-math.pi / 2)


@pytest.fixture
def replay(foray):
    """Returns what was printed, and the warnings."""

    def run(rows, *flags, status=0):
        if rows:
            laps.write("bag", rows)
        shutil.rmtree("run", ignore_errors=True)
        result = foray("replay", "bag", "--every", 0, "--workers", 0, "--set", "laser.range=8", "--out", "run", *flags)
        assert result[0] == status, result
        return result[1:]

    return run


def read(tmp_path, rows):
    laps.write(tmp_path / "bag", rows)
    return list(read_log(tmp_path / "bag", None, None))


def assert_true_poses(scans, lap=LAP, stamps=SCANS, within=2e-3):
    errors = np.array([scan.pose for scan in scans]) - np.transpose(lap.pose(np.array(stamps)))
    assert abs(errors[:, :2]).max() < within
    assert abs(np.angle(np.exp(1j * errors[:, 2]))).max() < within


def timed(parent, child, whole):
    """As ROS 1's static_transform_publisher sends a fixed link: on /tf, slowly, and dated ahead."""
    return [Row(t, "/tf", link(t + 1, parent, child, whole)) for t in TICKS[::20]]


TREES = {
    "prefixed": (
        lambda: [
            *LAP.corrections("r7/site", "r7/wheels"),
            *LAP.links("r7/wheels", "r7/body"),
            *LAP.poses("r7/wheels", "r7/body", "/r7/drive/odom"),
            *fixed("r7/body", "r7/lidar"),
            *LAP.scans("/r7/front/scan", frame="r7/lidar"),
        ],
        "fixed r7/site, base r7/body, scanner r7/lidar; poses from tf",
    ),
    "slashes": (
        lambda: [
            *LAP.corrections("/site", "wheels"),
            *LAP.links("/wheels", "/body"),
            *fixed(),
            *LAP.scans(frame="/lidar"),
        ],
        "fixed site, base body, scanner lidar",
    ),
    "names that mislead": (
        lambda: [
            *LAP.corrections("base_link", "laser"),
            *LAP.links("laser", "odom"),
            *fixed("odom", "map"),
            *LAP.scans(frame="map"),
        ],
        "fixed base_link, base odom, scanner map",
    ),
    "no slam": (lambda: [*LAP.links(exact=True), *fixed(), *LAP.scans()], "fixed wheels, base body"),
    "a static root": (
        lambda: [*fixed("earth", "wheels", LAP.error(0)), *LAP.links(), *fixed(), *LAP.scans()],
        "fixed earth, base body",
    ),
    "odometry only on its topic": (
        lambda: [*LAP.corrections(), *LAP.poses(), *fixed(), *LAP.scans()],
        "fixed site, base body, scanner lidar; poses from /odom",
    ),
    "a timed mount": (
        lambda: [
            *LAP.links(exact=True),
            *timed("body", "deck", np.eye(4)),
            *timed("deck", "lidar", matrix(*MOUNT)),
            *LAP.scans(),
        ],
        "fixed wheels, base body",
    ),
    "a timed mount and bare poses": (
        lambda: [
            *LAP.poses(child=None, exact=True),
            *timed("body", "deck", np.eye(4)),
            *timed("deck", "lidar", matrix(*MOUNT)),
            *LAP.scans(),
        ],
        "poses from /odom",
    ),
    "a base on a side branch": (
        lambda: [
            *LAP.links(exact=True),
            *fixed(),
            *fixed("body", "shadow", matrix(0, 0, 0, z=-0.1)),
            *LAP.poses(child="shadow", exact=True),
            *LAP.scans(),
        ],
        "base shadow",
    ),
    "through an optical frame": (
        lambda: [
            *LAP.links(exact=True),
            *fixed("body", "eye", OPTICAL),
            *fixed("eye", "lidar", np.linalg.inv(OPTICAL) @ matrix(*MOUNT)),
            *LAP.scans(),
        ],
        "mount 0.12,-0.05,1.571, from tf",
    ),
    "under a hanging bracket": (
        lambda: [
            *LAP.links(exact=True),
            *fixed("body", "bracket", matrix(0.12, 0, 0, roll=math.pi)),
            *fixed("bracket", "lidar", matrix(0, 0.05, -math.pi / 2)),
            *LAP.scans(hanging=True),
        ],
        "mount 0.12,-0.05,1.571,upside_down, from tf",
    ),
    "odometry of a camera": (
        lambda: [
            *[Row(t, "/tf", link(t, "start", "eye", matrix(*LAP.pose(t)) @ OPTICAL)) for t in TICKS],
            *fixed("eye", "lidar", np.linalg.inv(OPTICAL) @ matrix(*MOUNT)),
            *LAP.scans(),
        ],
        "fixed start, base eye",
    ),
    "a base that gets another parent": (
        lambda: [*LAP.corrections(), *LAP.links()[:122], *LAP.links("site", exact=True)[122:], *fixed(), *LAP.scans()],
        "fixed site, base body",
    ),
}


@pytest.mark.parametrize("name", TREES)
def test_f1_frames_are_found_from_the_tree_and_printed(tmp_path, caplog, name):
    (rows, chosen), printed = TREES[name], []
    laps.write(tmp_path / "bag", rows())
    scans = list(read_log(tmp_path / "bag", None, None, tell=printed.append))
    assert (len(scans), len(printed), caplog.text) == (len(SCANS), 2, "")
    assert chosen in printed[1]
    for scan in scans:
        hits = complex(*scan.mount[:2]) + scan.ranges * np.exp(1j * scan.bearings)
        hits = complex(*scan.pose[:2]) + hits * np.exp(1j * scan.pose[2])
        assert abs(np.maximum(abs(hits.real) - WALLS[0], abs(hits.imag) - WALLS[1])).max() < 0.01


def test_f1_a_named_topic_of_poses_is_taken_as_it_is(replay):
    out, warnings = replay([*LAP.whole(), *LAP.poses("room", None, "/truth", exact=True)], "--pose", "truth")
    assert ("fixed room, base body, scanner lidar; poses from /truth" in out, warnings) == (True, "")
    assert_is_the_room("run")
    assert "fixed site" in replay(None, "--pose", "/tf")[0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (lambda: [*fixed(), *LAP.scans()], "no poses"),
        (lambda: [*LAP.links(), *fixed(), *fixed("lidar", "wheels"), *LAP.scans()], "loop"),
        (lambda: [*LAP.links(), *fixed(whole=OPTICAL), *LAP.scans()], "does not sweep level"),
        (lambda: [*LAP.links(), *fixed(), Row(1, "/scan", LAP.scan(3600))], "another clock"),
        (lambda: [*LAP.links(), *LAP.links("wheels", "cart"), *LAP.scans()], "which of body, cart"),
        (lambda: [*LAP.poses(topic="/a/odom"), *LAP.poses(topic="/b/odom"), *LAP.scans()], "--pose, from /a/odom, /b"),
        (lambda: [*LAP.links(topic="/a/tf"), *LAP.links(topic="/b/tf"), *LAP.scans()], "--pose, from /a/tf, /b/tf"),
    ],
)
def test_f1_what_cannot_be_placed_is_refused_with_its_cause(replay, rows, cause):
    assert cause in replay(rows(), status=2)[1]


def test_f1_an_invalid_transform_is_ignored_and_named(replay):
    rows = LAP.links(exact=True)
    rows[50].message.transforms[0].transform.translation.x = math.nan
    rows[80].message.transforms[0].transform.rotation.w = 7.0
    assert "not valid, of 'wheels' -> 'body'" in replay([*rows, *fixed(), *LAP.scans()])[1]
    assert_is_the_room("run")


@pytest.mark.parametrize("namespaces", [("/fleet/a", "/fleet/b"), ("", "/guest")])
def test_f2_each_robot_has_the_tree_of_its_own_namespace(replay, namespaces):
    ours, theirs = namespaces
    laps.write("bag", [*LAP.whole(ours), *Lap(phase=2, drift=0.03).whole(theirs)])
    for namespace in namespaces:
        out, warnings = replay(None, "--scan", f"{namespace}/scan")
        assert f"Topics: {', '.join(namespace + topic for topic in ('/scan', '/tf', '/tf_static', '/odom'))}\n" in out
        assert not warnings
        assert_is_the_room("run")


def test_f2_another_robots_poses_are_never_borrowed(replay):
    assert "no poses" in replay([*LAP.scans("/a/scan"), *Lap(phase=2).whole("/b")], "--scan", "/a/scan", status=2)[1]


@pytest.mark.parametrize("poses", [LAP.links, LAP.poses, lambda exact: LAP.poses(child=None, exact=exact)])
def test_f3_a_mount_that_is_lacking_is_named_and_can_be_given(replay, poses):
    warnings = replay([*poses(exact=True), *LAP.scans(mount=(-0.1, 0, -2), hanging=True)])[1]
    assert "mount is assumed" in warnings
    assert "--mount" in warnings
    out, warnings = replay(None, "--mount", "-0.1,0,-2,upside_down")
    assert ("as given" in out, warnings) == (True, "")
    assert_is_the_room("run")


def test_f3_a_mount_in_centimetres_is_warned_of(replay):
    assert "is it in metres?" in replay([*LAP.links(exact=True), *LAP.scans()], "--mount", "10,0,0")[1]


def test_f3_the_part_of_a_mount_that_is_known_is_used(replay):
    warnings = replay([*LAP.links(exact=True), *fixed("deck"), *LAP.scans()])[1]
    assert "where deck is on body" in warnings
    assert_is_the_room("run")


@pytest.mark.parametrize("mount", ["", "1,2", "1,2,3,4", "a,b,c", "0,0,nan", "1e9,0,0", "0,0,0,inverted"])
def test_f3_a_bad_mount_is_refused(replay, mount):
    assert "--mount is X,Y,YAW" in replay(None, "--mount", mount, status=2)[1]


DRIFTING = Lap(drift=0.02)
SLAMS = {
    "begins late": lambda: DRIFTING.corrections()[40:],
    "lags": lambda: DRIFTING.corrections(late=1.5),
    "is dated ahead": lambda: DRIFTING.corrections(ahead=1),
    "stalls": lambda: [row for row in DRIFTING.corrections() if not 4 < row.arrived < 6],
    "ends early": lambda: DRIFTING.corrections()[:200],
}


@pytest.mark.parametrize("name", SLAMS)
def test_f4_every_scan_is_in_the_slams_frame_though_its_correction(tmp_path, name):
    scans = read(tmp_path, [*SLAMS[name](), *DRIFTING.links(), *fixed(), *LAP.scans()])
    assert_true_poses(scans, within=0.045 if name in ("begins late", "ends early") else 2e-3)


def test_f4_a_robot_that_only_turns_is_not_mistaken_for_its_slam(tmp_path):
    drift = [Row(t, "/tf", link(t, "site", "wheels", matrix(t / 10, 0, 0))) for t in TICKS[60:]]
    turns = [Row(t, "/tf", link(t, "wheels", "body", matrix(0, 0, t))) for t in TICKS]
    odometry = [Row(t, "/odom", laps.posed(t, "wheels", "body", matrix(0, 0, t))) for t in TICKS]
    scans = read(tmp_path, [*drift, *turns, *odometry, *fixed(), *LAP.scans(increment=0.1 / 239)])
    assert [scan.sweep[-1, 2] - scan.pose[2] for scan in scans] == pytest.approx([0.1] * len(SCANS), abs=1e-4)


def test_f4_scans_in_a_hole_of_the_odometry_are_left_out_and_counted(replay):
    links = [row for row in LAP.links(exact=True) if not 4 < row.arrived < 7]
    assert "15 of 60 scans were left out" in replay([*links, *fixed(), *LAP.scans()])[1]
    assert_is_the_room("run", left_out=15)


@pytest.mark.parametrize("count", [1, 8])
@pytest.mark.parametrize("poses", [LAP.links, LAP.poses])
def test_f5_poses_that_are_out_of_order_cost_no_history(tmp_path, poses, count):
    rows = poses(exact=True)
    rows[100 : 100 + count] = [row._replace(arrived=rows[100].arrived + 0.61) for row in rows[100 : 100 + count]]
    assert_true_poses(read(tmp_path, [*rows, *fixed(), *LAP.scans()]), within=0.01)


@pytest.mark.parametrize("step", [0.7, 6, 300])
def test_f5_scans_on_both_sides_of_a_reset_get_their_own_poses(tmp_path, step):
    rows = DRIFTING.whole()
    for row in rows:
        stamp = getattr(row.message, "transforms", [row.message])[0].header.stamp
        if row.arrived >= 6:
            stamp.sec, stamp.nanosec = divmod(stamp.sec * 10**9 + stamp.nanosec - round(step * 1e9), 10**9)
    assert_true_poses(read(tmp_path, rows))


def split(tmp_path, storage, compression):
    """Twelve files, and no metadata.yaml."""
    (tmp_path / "bag").mkdir()
    whole = [*fixed(), *LAP.links(exact=True), *LAP.scans()]
    for number in range(12):
        rows = [row for row in whole if min(int(row.arrived), 11) == number]
        laps.write(tmp_path / f"lap_2_{number}", rows, storage, compression)
        (part,) = (tmp_path / f"lap_2_{number}").glob("lap*")
        part.rename(tmp_path / "bag" / f"lap_2_{number}.{part.name.partition('.')[2]}")
    return tmp_path / "bag"


@pytest.mark.parametrize("compression", [None, "file", "message"])
@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_f6_a_split_bag_without_metadata_is_read_whole_and_in_order(tmp_path, caplog, storage, compression):
    bag = split(tmp_path, storage, compression)
    assert_true_poses(read_log(bag, None, None))
    assert_true_poses(read_log(next(bag.glob("lap_2_0.*")), None, None), stamps=SCANS[:5])
    assert not caplog.records


@pytest.mark.parametrize("harm", [lambda part: part.unlink(), lambda part: part.write_bytes(part.read_bytes()[:300])])
@pytest.mark.parametrize("compression", [None, "file"])
def test_f6_a_lost_file_is_named_and_costs_no_later_one(tmp_path, caplog, compression, harm):
    bag = split(tmp_path, "mcap", compression)
    harm(next(bag.glob("lap_2_3.*")))
    assert_true_poses(read_log(bag, None, None), stamps=SCANS[:15] + SCANS[20:])
    assert "cut short or damaged" in caplog.text


def test_f6_what_a_killed_recorder_left_in_its_journal_is_read(tmp_path):
    laps.write(tmp_path / "whole", LAP.whole(), "sqlite3")
    (tmp_path / "whole/metadata.yaml").unlink()
    database = sqlite3.connect(tmp_path / "whole/whole.db3", isolation_level=None)
    database.executescript(
        """CREATE TABLE later AS SELECT * FROM messages; DELETE FROM messages;
        PRAGMA journal_mode = WAL; INSERT INTO messages SELECT * FROM later;"""
    )
    shutil.copytree(tmp_path / "whole", tmp_path / "bag")
    database.close()
    assert_true_poses(read_log(tmp_path / "bag", None, None))


@pytest.mark.parametrize("increment", [0.19 / 239, -0.19 / 239])
def test_t2_a_sweep_has_the_poses_from_the_first_beam_to_the_last(tmp_path, increment):
    lap = Lap(spin=0.9)
    jump = [Row(t, "/tf", link(t, "site", "wheels", matrix(9, 9, 2))) for t in TICKS[-2:]]
    scans = read(tmp_path, [*lap.corrections()[:-2], *jump, *lap.links(), *fixed(), *lap.scans(increment=increment)])
    for scan, stamp in zip(scans, SCANS, strict=True):
        truth = np.transpose(lap.pose(stamp + np.linspace(0, 239 * increment, len(scan.sweep))))
        assert tuple(scan.sweep[0]) == scan.pose
        assert scan.sweep - scan.pose == pytest.approx(truth - truth[0], abs=0.01)


@pytest.mark.parametrize("increment", [0, 0.2, 0.003, math.nan, math.inf])
def test_t2_a_time_increment_that_is_zero_or_absurd_gives_no_sweep(tmp_path, caplog, increment):
    rows = LAP.whole()
    for row in rows:
        if row.topic == "/scan":
            row.message.time_increment = increment
    assert [scan.sweep for scan in read(tmp_path, rows)] == [None] * len(SCANS)
    assert ("time_increment cannot be right" in caplog.text) == (increment != 0)


@pytest.mark.parametrize("increment", [0.2 / 240, -0.2 / 240])
def test_t2_a_bag_of_a_turning_robot_has_sharp_walls(replay, increment):
    assert not replay(Lap(spin=0.7).whole(increment=increment))[1]
    assert_is_the_room("run")


def test_s8_a_bag_with_a_masked_sector_clears_nothing_there(replay):
    rows = Lap(spin=0.9, halt=6).whole()
    for row in rows:
        if row.topic == "/scan":
            row.message.ranges[100:180] = math.nan
    assert not replay(rows)[1]
    assert_is_the_room("run")
