"""The link and the onboard process, on real sockets. Times are read from the robot's own clock."""

import contextlib
import dataclasses
import math
import socket
import threading
import time
import zlib

import msgpack
import numpy as np
import pytest
import zmq
from floors import coverage, room, settings_with
from hypothesis import given, settings
from hypothesis import strategies as st
from robots import Robot, explore, linked, serving, until, with_ranges

from actors.in_process import InProcess
from foray import InputError
from foray._mission.handshake import within_limits
from foray._strategies.making import make_strategy
from robot_bridge._driver import SetupError
from robot_bridge._safety.pilot import Pilot
from robot_bridge._wire import protocol as wire
from robot_bridge._wire.link import Link

FORWARD = [(10, 1, 0)]


def hall_robot(**options):
    return Robot(room(40, 4), (1, 2, 0), **options)


def drive(link, steps=FORWARD):
    """Answer the next report. Returns it."""
    reports = []
    until(lambda: reports, doing=lambda: reports.extend(link.receive(0.1)))
    link.command(reports[-1], steps)
    return reports[-1]


def piloted(robot, ticks, command_at=lambda now: FORWARD):
    pilot = Pilot(wire.Limits())
    for tick in range(ticks):
        now = tick * wire.TICK
        pilot.observe(robot.scan(now), now)
        pilot.follow(wire.Command(0, now, tuple(command_at(now))))
        robot.drive(*pilot.steer())
    return np.array(robot.driven)


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@contextlib.contextmanager
def raw_socket(address):
    with zmq.Context() as context, context.socket(zmq.DEALER) as peer:
        peer.linger, peer.rcvtimeo = 0, 10_000
        peer.connect(address)
        yield peer


@pytest.mark.parametrize("seed", range(6))
def test_the_guard_alone_keeps_a_reckless_planner_off_the_walls(seed):
    rng, robot = np.random.default_rng(seed), Robot(room(5, 4, [(2, 2, 2.1, 2.1), (3, 0, 3.05, 1.5)]), (1, 1, seed))
    plan = rng.uniform((-3, -3), (9, 3), (40, 2))
    driven = piloted(robot, 800, lambda now: [(1, *plan[int(now)])])
    assert robot.collisions == 0
    assert 0.5 < abs(driven[:, 1:]).max() <= 1
    assert (abs(np.diff(driven[:, 1:], axis=0)) <= (0.05001, 0.10001)).all()


def test_the_guard_stops_when_scans_do():
    driven = piloted(hall_robot(tamper=lambda scan, now: scan if now < 2 else None), 80)
    assert driven[driven[:, 1] == 1, 0].max() <= 1.9 + 0.5
    assert driven[-1, 1] == 0


def test_s5_the_guard_ignores_the_robots_own_posts():
    robot = hall_robot(tamper=lambda scan, now: with_ranges(scan, np.where(np.arange(360) % 45, scan.ranges, 0.1)))
    assert piloted(robot, 40)[-1, 1] == 1


def test_s4_the_guard_knows_where_the_scanner_points():
    def backwards(scan, now):
        return dataclasses.replace(
            scan, ranges=np.roll(scan.ranges, 180)[::-1], mount=(0, 0, math.pi), upside_down=True
        )

    robot = Robot(room(5, 4), (1, 1, 0.4), tamper=backwards)
    piloted(robot, 200)
    assert robot.collisions == 0
    assert robot.pose[0] > 4.4


def test_l1_a_command_that_was_held_up_never_runs():
    robot = hall_robot()
    with serving(robot) as onboard, linked(onboard.address) as link:
        old = drive(link, [])
        until(lambda: robot.now > old.stamp + 1)
        for stamp in (old.stamp + 0.1, old.stamp + 1000):
            link.command(dataclasses.replace(old, stamp=stamp), FORWARD)
        link.command(dataclasses.replace(old, stamp=robot.now, session=old.session + 1), FORWARD)
        until(lambda: robot.now > old.stamp + 2)
        assert robot.pose == (1, 2, 0)
        until(lambda: robot.speed > 0, doing=lambda: drive(link))


def test_l2_the_robot_brakes_within_half_a_second_of_losing_its_planner():
    robot = hall_robot()
    with serving(robot) as onboard, linked(onboard.address) as link:
        until(lambda: robot.speed == 1, doing=lambda: drive(link))
        last = drive(link)
        until(lambda: robot.speed == 0)
    assert max(now for now, v, _ in robot.driven if v == 1) + wire.TICK <= last.stamp + 0.5


def test_l2_a_slow_decision_holds_up_no_command():
    world = room(16, 4)
    robot = Robot(world, (1, 2, 0))
    inner, during = make_strategy("smc", robot.settings, InProcess(), 0), []

    class Slow:
        def decide(self, agenda):
            if not during and agenda.robots[0].state.v > 0.5:
                during.append(robot.now)
                until(lambda: robot.now > during[0] + 3)
            inner.decide(agenda)

    run = explore(robot, Slow(), lockstep=False, max_time=60)
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert coverage(world, run) > 0.98
    assert len({sample.area for sample in run.trail if during[0] < sample.t < during[0] + 3}) > 3  # it went on mapping


def test_l3_either_end_may_start_first_or_start_again():
    address = free_address()
    with contextlib.closing(Link(address)) as link:
        assert link.receive(0.3) == []
        sessions = set()
        for _ in range(2):
            robot = hall_robot()
            with serving(robot, address):
                until(lambda robot=robot: robot.speed > 0, doing=lambda: drive(link))
                sessions.add(link.welcome.session)
    assert len(sessions) == 2


def test_l4_a_stop_is_never_overwritten():
    robot = hall_robot()
    with serving(robot) as onboard, linked(onboard.address) as link:
        until(lambda: robot.speed == 1, doing=lambda: drive(link))
        link.stop()
        since = len(robot.driven)
        until(lambda: any(v == 0 for _, v, _ in robot.driven[since:]), 10, doing=lambda: drive(link))
        until(lambda: robot.speed > 0, doing=lambda: drive(link))


def test_the_robot_stops_and_is_closed_when_the_onboard_process_ends():
    robot = hall_robot()
    with serving(robot) as onboard, linked(onboard.address) as link:
        until(lambda: robot.speed == 1, doing=lambda: drive(link))
    assert (robot.speed, robot.closed) == (0, True)
    assert abs(np.diff(np.array(robot.driven)[:, 1])).max() <= 0.05001


def test_l6_one_planner_at_a_time():
    robot = hall_robot()
    with serving(robot) as onboard:
        with linked(onboard.address) as first:
            done = threading.Event()
            holder = threading.Thread(target=lambda: until(done.is_set, doing=lambda: drive(first, [])))
            holder.start()
            with pytest.raises(InputError, match="another planner"), linked(onboard.address):
                pass
            done.set()
            holder.join()
        with linked(onboard.address) as second:
            until(lambda: robot.speed > 0, doing=lambda: drive(second))


def test_l7_bad_messages_are_counted_and_good_traffic_goes_on():
    robot = hall_robot()
    with serving(robot) as onboard, raw_socket(onboard.address) as peer:
        peer.send(msgpack.packb({"v": 99, "type": "hello"}))
        assert "version 99" in wire.decode(peer.recv()).reason
        peer.send(wire.encode(wire.Hello()))
        session = wire.decode(peer.recv()).session
        good = wire.encode(wire.Command(session, robot.now, ((1, 1, 0),)))
        for bad in (b"", good[:-3], b"\xc1", wire.encode(wire.Command(session, robot.now, ((1, math.nan, 0),)))):
            peer.send(bad)
        peer.send_multipart([good, good])
        until(lambda: onboard.dropped == 6)
        peer.send(bytes(10 * wire.MAX_BYTES))
        assert robot.pose == (1, 2, 0)
        with linked(onboard.address) as link:
            until(lambda: robot.speed > 0, doing=lambda: drive(link, [np.float32([1, 1, 0])]))


MESSAGES = [
    wire.Hello(),
    wire.Welcome(7, True, wire.Limits()),
    wire.Refusal("why"),
    wire.Command(7, 1.5, ((0.1, 1.0, -0.5),)),
    wire.Report(7, 1.5, (1.0, 0.0), hall_robot().scan(0)),
    wire.Chart(0.05, (1.0, 2.0, 0.0), 3, 2, zlib.compress(bytes(6))),
    wire.Intent((1.0, 2.0, 3.0), ((0.0, 0.0), (1.0, 2.0)), ()),
    wire.Stop(),
    wire.Goodbye(),
]
values = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.floats() | st.text() | st.binary(), st.lists
)


@pytest.mark.parametrize("message", MESSAGES, ids=lambda message: type(message).__name__)
def test_messages_survive_the_wire(message):
    assert wire.encode(wire.decode(wire.encode(message))) == wire.encode(message)


@settings(max_examples=600)
@given(st.sampled_from(MESSAGES), st.data())
def test_l7_the_decoder_raises_only_its_own_error(message, data):
    encoded = bytearray(wire.encode(message))
    if data.draw(st.booleans()):
        encoded[data.draw(st.integers(0, min(len(encoded), 120) - 1))] = data.draw(st.integers(0, 255))
    else:
        fields = msgpack.unpackb(encoded)
        inner = data.draw(st.sampled_from([fields, fields.get("scan", fields), fields.get("limits", fields)]))
        inner[data.draw(st.sampled_from(sorted(inner)))] = data.draw(values)
        encoded = msgpack.packb(fields)
    with contextlib.suppress(wire.ProtocolError):
        decoded = wire.decode(bytes(encoded))
        assert wire.encode(wire.decode(wire.encode(decoded))) == wire.encode(decoded)
        if isinstance(decoded, wire.Chart):
            assert decoded.unpacked().shape == (decoded.height, decoded.width)


def test_a_port_in_use_is_named():
    with (
        serving(hall_robot()) as first,
        pytest.raises(SetupError, match="in use"),
        serving(hall_robot(), first.address),
    ):
        pass


def test_the_planner_takes_the_more_careful_limits():
    robot = within_limits(settings_with(preset="paper"), wire.Limits(radius=0.3, max_speed=0.4)).robot
    assert (robot.radius, robot.max_speed, robot.max_turn_rate) == (0.3, 0.4, 0.5)


def test_lockstep_waits_for_the_planner():
    robot = hall_robot()
    with serving(robot, lockstep=True) as onboard, linked(onboard.address) as link:
        stamps = [drive(link).stamp for _ in range(3)]
        time.sleep(0.3)
        assert [*stamps, robot.now] == pytest.approx([0, 0.1, 0.2, 0.3])


def test_l1_a_goal_stands_only_while_its_planner_is_heard_and_never_arrives_stale():
    robot, goals = hall_robot(), [None]
    robot.verdict = None
    robot.goals_only, robot.chart, robot.intend = True, None, lambda intent: goals.append(intent.goal)
    with serving(robot) as onboard, linked(onboard.address) as link:
        until(
            lambda: goals[-1] == (5, 2, 0), doing=lambda: (drive(link, []), link.intend(wire.Intent((5, 2, 0), (), ())))
        )
        until(lambda: goals[-1] is None)
        count = len(goals)
        link.intend(wire.Intent((6, 2, 0), (), ()))
        until(lambda: len(goals) > count)
        assert goals[-1] is None
