"""The live driver's scans, poses and ages, from messages that come at set times. None of this needs ROS."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laps import EPOCH, MOUNT, SCANS, TICKS, Lap, Row, fixed, in_order, link, matrix, new, parts
from scipy.spatial.transform import Rotation, Slerp

from robot_bridge._ros_input.clocks import NodeClock, Now
from robot_bridge._ros_input.console import Console
from robot_bridge._ros_input.intake import Intake
from robot_bridge._ros_input.locator import Told
from robot_bridge._ros_input.messages import Mount
from robot_bridge._ros_input.slam_maps import Charts
from robot_bridge._ros_input.track import Moment, Sample, Track
from robot_bridge._ros_input.transform import level
from robot_bridge._ros_input.tree import Tree

LAP = Lap()


def driven(rows, told=None, node_clock=lambda t: EPOCH + t, intake=None):
    """The scans that are handed on, by the time of their tick."""
    intake, rows, scans = intake or Intake(told or Told(), "scan", "odom", Console()), in_order(rows), {}
    for tick in (t + 0.01 for t in TICKS):
        while rows and rows[0].arrived <= tick:
            arrived, topic, message = rows.pop(0)
            now = Now(arrived, node_clock(arrived))
            if "tf" in topic:
                intake.take_links(message, now, static="static" in topic)
            else:
                (intake.take_scan if topic == "/scan" else intake.take_pose)(message, now)
        if scan := intake.scan(Now(tick, node_clock(tick))):
            scans[tick] = scan
    return scans


def assert_true(scans, least, within=0.005):
    """Each has the pose that the robot had as long ago as its age says."""
    assert len(scans) >= least
    for tick, scan in scans.items():
        x, y, heading = LAP.pose(tick - scan.age)
        assert math.dist(scan.pose[:2], (x, y)) + abs(math.remainder(scan.pose[2] - heading, math.tau)) < within
        assert scan.mount == pytest.approx(MOUNT)


def delayed(rows, seconds):
    return [row._replace(arrived=row.arrived + seconds) for row in rows]


def restamped(rows, seconds, since=-math.inf):
    for row in rows:
        if row.arrived >= since:
            getattr(row.message, "transforms", [row.message])[0].header.stamp.sec += seconds
    return rows


angles = st.floats(-3, 3)
motions = st.builds(matrix, angles, angles, angles, angles, angles, angles)


def as_matrix(transform):
    whole = np.eye(4)
    whole[:3, :3], whole[:3, 3] = Rotation.from_quat(transform.turn).as_matrix(), transform.shift
    return whole


@given(st.lists(motions, min_size=4, max_size=4), st.floats(0.01, 0.99))
def test_the_tree_agrees_with_matrices_and_slerp(links, share):
    left, start, end, right = links
    tree = Tree()
    for arrived, (t, whole) in enumerate([(0, start), (1, end)]):
        tree.take(link(t, "root", "trunk", whole), arrived, static=False)
    tree.take(link(0, "root", "left", left), 0, static=True)
    tree.take(link(0, "trunk", "right", right), 0, static=True)
    trunk = (1 - share) * start + share * end
    trunk[:3, :3] = Slerp([0, 1], Rotation.from_matrix([start[:3, :3], end[:3, :3]]))(share).as_matrix()
    found = tree.find("right", "left", Moment(EPOCH + share, 0))
    assert as_matrix(found) == pytest.approx(np.linalg.inv(left) @ trunk @ right, abs=1e-6)


def test_a_static_link_holds_at_all_times_until_it_is_sent_again():
    tree = Tree()
    for arrived, x, static in ((1, 1, True), (2, 2, True), (3, 3, False), (4, 4, True)):
        tree.take(link(0, "a", "b", matrix(x, 0, 0)), arrived, static=static)
        assert tree.find("b", "a", Moment(1e6, arrived)).pose == (x, 0, 0)


def test_f1_frames_are_found_on_a_robot_at_rest_and_printed_once(capsys):
    still = Lap(halt=0)
    mount = [Row(t, "/tf", link(t, "body", "lidar", matrix(*MOUNT))) for t in TICKS]
    jump = [Row(t, "/tf", link(t, "site", "wheels", matrix(5, 5, 0))) for t in TICKS[100:]]
    scans = driven([*still.corrections()[:100], *jump, *still.links(), *mount, *still.scans()])
    assert [scan.mount for scan in scans.values()] == [pytest.approx(MOUNT)] * len(SCANS)
    printed = "Frames: fixed site, base body, scanner lidar; poses from tf; mount 0.12,-0.05,1.571, from tf\n"
    assert capsys.readouterr() == (printed, "")


@pytest.mark.parametrize(
    ("told", "said"),
    [
        (Told(fixed="wheels"), "fixed wheels, base body"),
        (Told(base="lidar"), "base lidar, scanner lidar; poses from tf; mount 0,0,0, from tf"),
        (Told(topic_only=True), "fixed wheels, base body, scanner lidar; poses from odom"),
        (Told(mount=Mount((1, 0, 0), True)), "mount 1,0,0,upside_down, as given"),
        (Told(fixed="atlas"), "warning: tf does not join the frames atlas and wheels"),
        (Told(base="hull"), "warning: the base hull is not in the scanner's tree, which has lidar, body, wheels, site"),
    ],
)
def test_f1_what_is_told_is_used_or_refused(capsys, told, said):
    assert bool(driven(LAP.whole(), told)) != said.startswith("warning")
    assert said in "".join(capsys.readouterr())


def test_f3_a_live_robot_whose_tf_lacks_the_mount_waits_for_it(capsys):
    assert not driven([*LAP.corrections(), *LAP.links(), *LAP.scans()])
    assert "where lidar is on body; publish that, or give the option mount=" in capsys.readouterr().err
    assert_true(driven([*LAP.corrections(), *LAP.links(), *LAP.poses(), *LAP.scans()], Told(mount=Mount(MOUNT))), 60)


def test_f3_with_no_tf_the_mount_is_assumed_aloud(capsys):
    assert {scan.mount for scan in driven([*LAP.poses(), *LAP.scans()]).values()} == {(0, 0, 0)}
    assert "mount is assumed" in capsys.readouterr().err


@pytest.mark.parametrize(
    "corrections",
    [
        lambda: LAP.corrections(late=1.5),
        lambda: LAP.corrections(ahead=0.5),
        lambda: [row for row in LAP.corrections() if not 4 < row.arrived < 9],
    ],
)
def test_f4_scans_keep_coming_whatever_the_slam_does(capsys, corrections):
    scans = driven([*corrections(), *LAP.links(), *fixed(), *LAP.scans()])
    assert_true(scans, 53)
    assert max(np.diff(list(scans))) < 0.21
    assert not capsys.readouterr().err


def test_f4_a_slam_that_begins_late_is_missed_aloud_and_then_taken(capsys):
    scans = driven([*LAP.corrections()[100:], *LAP.links(), *fixed(), *LAP.scans()])
    assert min(scans) < 2.2
    assert_true({tick: scan for tick, scan in scans.items() if tick > 5}, 35)
    warnings = capsys.readouterr().err
    assert "no SLAM corrects the poses in wheels" in warnings
    assert "was wheels, and is now site" in warnings


def test_f4_odometry_that_stops_stops_the_scans(capsys):
    assert max(driven([*LAP.corrections(), *LAP.links()[:100], *fixed(), *LAP.scans()])) < 5
    assert "have the poses stopped" in capsys.readouterr().err


def test_f5_only_a_real_reset_ends_the_history():
    track = Track(Sample(100, 0, "odom", level((0, 0, 3))))
    for arrived, (stamp, pose) in enumerate([(101, (1, 2, -3)), (100.4, (0.4, 0.8, 3.1133)), (102, (2, 4, -3))], 1):
        track.add(Sample(stamp, arrived, "odom", level(pose)))
    assert track.at(Moment(100.25, 3)).transform.pose == pytest.approx((0.25, 0.5, 3.0708), abs=1e-4)
    assert (track.resets, track.at(Moment(102.1, 3)), track.at(Moment(50, 3))) == (0, None, None)
    for step in range(5):
        track.add(Sample(99 + step / 10, 10 + step, "odom", level((7, 7, 0))))
    assert (track.resets, track.at(Moment(99.2, 14)).transform.pose) == (1, (7, 7, 0))
    assert track.at(Moment(100.25, 15)) is None


@pytest.mark.parametrize("step", [-1, -5, -400, 400])
@pytest.mark.parametrize("node_steps_too", [False, True])
def test_s6_scans_go_on_after_the_clock_steps(step, node_steps_too):
    rows = restamped(LAP.whole(), step, since=6)
    assert_true(driven(rows, node_clock=lambda t: EPOCH + t + step * (node_steps_too and t >= 6)), 57)


@pytest.mark.parametrize("offset", [0, 0.5, 5, -5, 3600, -3600])
@pytest.mark.parametrize("late", [0, 0.4, 3])
def test_t1_a_scan_has_its_true_age_whatever_the_nodes_clock_says(late, offset):
    rows = [*LAP.corrections(), *LAP.links(), *fixed(), *delayed(LAP.scans(increment=0.0001), late)]
    scans = driven(rows, node_clock=lambda t: EPOCH + t - offset)
    assert_true(scans, 44)
    assert all(late < scan.age < late + 0.1 and scan.time_increment == 0.0001 for scan in scans.values())


def test_t1_poses_that_are_late_too_do_not_hide_the_age(capsys):
    scans = driven(delayed(LAP.whole(), 1.2))
    assert_true(scans, 50)
    assert min(scan.age for scan in scans.values()) > 1.2
    assert "poses come late" in capsys.readouterr().err


def test_t1_a_scan_that_waits_for_poses_from_another_clock_has_aged():
    rows = [*LAP.corrections(), *delayed(LAP.links(), 0.3), *fixed(), *LAP.scans()]
    assert_true(driven(rows, node_clock=lambda t: t + 3600), 55, within=0.04)


def test_s6_a_scanner_with_a_clock_of_its_own_is_timed_by_arrival(capsys):
    scans = restamped([*LAP.scans()[:30], *delayed(LAP.scans()[30:], 1)], 3600)
    handed_on = driven([*LAP.corrections(), *LAP.links(), *fixed(), *scans])
    assert_true(handed_on, 50)
    assert handed_on[max(handed_on)].age == pytest.approx(1, abs=0.06)
    assert "+3600 s off" in capsys.readouterr().err


def test_t2_an_absurd_time_increment_is_not_handed_on(capsys):
    assert {scan.time_increment for scan in driven(LAP.whole(increment=0.2)).values()} == {0}
    assert "time_increment cannot be right" in capsys.readouterr().err


def test_n2_simulated_time_never_runs_back():
    readings = iter([0, 70, 70, 71, 0.5, 1.5])
    clock = NodeClock(lambda: next(readings), simulated=True)
    assert [clock.now().steady for _ in range(6)] == [0, 0, 0, 1, 1, 2]


def test_a_map_is_moved_into_the_fixed_frame_or_refused(capsys):
    intake = Intake(Told(), "scan", "odom", console := Console())
    driven([*LAP.whole(), *fixed("earth", "site", matrix(10, 0, math.pi / 2))], intake=intake)
    position, orientation = parts(matrix(1, 2, 0), "geometry_msgs/Point")
    origin = new("geometry_msgs/Pose", position=position, orientation=orientation)
    info, charts = SimpleNamespace(resolution=0.05, width=2, height=1, origin=origin), Charts(intake, console)
    charts.take(SimpleNamespace(header=SimpleNamespace(frame_id="atlas"), info=info, data=[0, 100]))
    assert charts.newest() is None
    assert "the map is in the frame atlas" in capsys.readouterr().err
    charts.take(SimpleNamespace(header=SimpleNamespace(frame_id="/site"), info=info, data=[0, 100]))
    assert charts.newest() is charts.newest()
    assert charts.newest().origin == pytest.approx((8, 1, math.pi / 2))
    assert charts.newest().unpacked().tolist() == [[0, 100]]
