"""The driver on real ROS 2, in a network namespace with only loopback."""

import collections
import itertools
import json
import math
import os
import runpy
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import testbed
from commands import alive, descendants
from robots import until

ROOT = Path(__file__).parents[3]
ROS = Path(os.environ.get("FORAY_ROS_ENV") or Path(sys.prefix, "ros"))
ROS_PYTHON = ROS / "bin/python"
ONBOARD = ROS_PYTHON, "-m", "robot_bridge", "--driver", "ros2"
BACKWARDS = "mount=0,0,3.14159"
IN_NAMESPACE = "--ros-args", "-r", "__ns:=/fleet/r2", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static"
domains = itertools.count(os.getpid() % 50)


def asked(process, line):
    print(line, file=process.stdin, flush=True)
    answer = next(line for line in process.stdout if line.startswith("{"))
    return collections.defaultdict(int, json.loads(answer))


class Ros:
    """One robot, its onboard process, and a planner."""

    def __init__(self, bed, folder):
        self.bed, self.folder, self.planner = bed, folder, None
        self.environment = {"PYTHONPATH": str(ROOT), "ROS_HOME": str(folder), "ROS_DOMAIN_ID": str(next(domains))}

    def spawn(self, *command, **environment):
        return self.bed.spawn(self.bed.on(0, *command), self.environment | environment)

    def start(self, words, *options, arguments=(), robot_arguments=(), command=ONBOARD, **environment):
        self.body = self.spawn(ROS_PYTHON, ROOT / "tests/support/ros_robot.py", *words.split(), *robot_arguments)
        self.robot()
        flags = [f"--option={option}" for option in ("scan=front/scan", *options)]
        self.onboard = self.spawn(*command, *flags, *arguments, **environment)
        first_line = self.onboard.stdout.readline()
        assert first_line.startswith("Listening"), first_line + self.onboard.stdout.read()
        self.address = first_line.split()[-1]

    def robot(self, words=""):
        return asked(self.body, words)

    def plan(self, **wish):
        self.planner = self.planner or self.spawn(sys.executable, ROOT / "tests/support/ros_planner.py", self.address)
        return asked(self.planner, json.dumps(wish))

    def turn(self):
        until(lambda: self.plan(velocity=(0, 0.5)) and self.robot()["velocity"] == [0, 0.5])

    def await_reports(self, count):
        enough = self.plan()["reports"] + count
        until(lambda: self.plan()["reports"] >= enough)
        return self.plan()

    def await_verdict(self, goal, serial):
        until(lambda: (self.plan(goal=goal, serial=serial)["verdict"] or [None])[0] == serial)
        return self.plan()["verdict"][1:]

    def explore(self, *flags):
        self.bed.start(0, "explore", "--robot", self.address, "--workers", 0, "--out", self.folder / "o", *flags).wait(
            200
        )
        return json.loads((self.folder / "o/report.json").read_text())

    def end(self):
        """Returns what the onboard process printed."""
        self.onboard.terminate()
        status, printed = self.onboard.wait(20), self.onboard.stdout.read()
        assert (status, "Traceback" in printed) == (0, False), printed
        return printed


@pytest.fixture
def ros(tmp_path):
    if reason := testbed.why_unavailable() or (not ROS_PYTHON.exists() and "needs ROS 2: run `make ros`"):
        pytest.skip(reason)
    with testbed.hosts(0) as bed:
        yield Ros(bed, tmp_path)


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("twist", ["command=twist", BACKWARDS]),
        ("stamped tf", ["map=map"]),
        ("action tf", ["command=goals", "map=map"]),
    ],
    ids=["twist", "stamped", "goals"],
)
def test_s7_exploring_through_ros(ros, words, options):
    ros.start(words, *options)
    report, robot = ros.explore(), ros.robot()
    ros.end()
    assert (report["outcome"], robot["touches"]) == ("complete", 0)
    assert robot["seen"] > 0.95
    assert robot["plans"] and robot["frontiers"]
    assert "action" not in words or robot["publishers"] == 0


def test_e10_the_slams_map_is_taken(ros):
    ros.start("twist knows-all", "map=map", "pose=odom", BACKWARDS)
    report = ros.explore()
    assert (report["outcome"], report["area"]) == ("complete", 48)
    assert ros.robot()["x"] < 5


@pytest.mark.parametrize(
    ("words", "outcome", "named"),
    [
        ("twist no-scans", "no_data", "no scans come on front/scan"),
        ("twist no-poses", "no_data", "no poses on odom"),
        ("stamped", "stuck", "needs command=stamped"),
    ],
)
def test_s7_silent_faults_are_named(ros, words, outcome, named):
    ros.start(words, "command=twist", "pose=odom", BACKWARDS)
    assert ros.explore("--set", "patience=4")["outcome"] == outcome
    assert named in ros.end()


def test_n1_a_robot_in_a_namespace_with_its_own_tf_a_stalling_slam_and_late_scans(ros):
    ros.start("twist tf", arguments=[*IN_NAMESPACE, "--", "--response", "0"], robot_arguments=IN_NAMESPACE)
    ros.turn()
    ros.robot("stalled")
    scan = ros.await_reports(20)
    assert scan["pose"][:2] == pytest.approx([1, 2])
    assert (abs(scan["mount"][2]), scan["time_increment"]) == pytest.approx((math.pi, 1e-6))
    until(lambda: ros.plan()["age"] < 0.5)
    ros.robot("late")
    until(lambda: 1.4 < ros.plan()["age"] < 2)
    assert "Frames: fixed atlas, base hull, scanner eye; poses from tf" in ros.end()


def test_n1_foray_robot_takes_ros_arguments_too(ros):
    if not (ROS / "lib" / Path(sysconfig.get_path("purelib")).parent.name).is_dir():
        pytest.skip("this ROS has another Python than Foray")
    foray = f"import site; site.addsitedir({sysconfig.get_path('purelib')!r}); import foray.__main__ as m; m.main()"
    command = ROS_PYTHON, "-c", foray, "robot", "--driver", "ros2"
    ros.start("twist tf", arguments=IN_NAMESPACE, robot_arguments=IN_NAMESPACE, command=command)
    ros.turn()
    assert "fixed atlas" in ros.end()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--ros-args", "--nonsense"], "--nonsense"),
        (["--ros-args", "-r", "__ns:=no slash"], "no slash"),
        (["--option", "cmd_vel=two words"], "two words"),
        (["--option", "command=ackermann"], "command is one of"),
    ],
)
def test_n1_what_ros_refuses_is_one_clear_error(ros, arguments, named):
    onboard = ros.spawn(*ONBOARD, *arguments)
    status, printed = onboard.wait(60), onboard.stdout.read()
    assert (status, named in printed.partition("error: ")[2], "Traceback" in printed) == (2, True, False), printed


def test_n2_commands_carry_simulated_time_and_a_pause_is_no_fault(ros):
    ros.start("stamped tf simulated", arguments=["--ros-args", "-p", "use_sim_time:=true"])
    ros.turn()
    assert ros.robot()["command_frame"] == "hull"
    ros.robot("paused")
    time.sleep(3.5)  # longer than a silent scanner goes unnamed
    until(lambda: ros.robot()["command_age"] == pytest.approx(0, abs=1e-6) and ros.robot()["velocity"] == [0, 0])
    ros.robot("-paused")
    ros.turn()
    until(lambda: ros.plan()["age"] < 0.5)
    assert "no scans" not in ros.end()
    assert abs(ros.robot()["command_age"]) < 20  # the watchdog's, which were the last


def test_n2_a_run_outlasts_a_pause_that_is_longer_than_its_patience(ros):
    ros.start("stamped tf simulated", arguments=["--ros-args", "-p", "use_sim_time:=true"])
    flags = "--robot", ros.address, "--workers", 0, "--set", "patience=6", "--out", ros.folder / "o"
    exploring = ros.bed.start(0, "explore", *flags)
    until(lambda: ros.robot()["x"] > 2)
    ros.robot("paused")
    time.sleep(8)
    ros.robot("-paused")
    exploring.wait(200)
    report = json.loads((ros.folder / "o/report.json").read_text())
    assert (report["outcome"], ros.robot()["touches"]) == ("complete", 0)
    assert not [warning for warning in report["warnings"] if warning["t"] > 0 and "Waiting" in warning["text"]]


def test_n3_what_becomes_of_a_goal_is_reported_and_a_stop_cancels_it(ros):
    ros.start("action goal-topic tf rejects", "command=goals")
    ros.await_reports(10)
    assert ros.await_verdict((1.5, 2, 0), 1) == ["failed", "the navigation rejected the goal; is it active?"]
    ros.robot("-rejects aborts")
    assert ros.await_verdict((1.5, 2, 0), 2) == ["failed", "the navigation aborted the goal with error 208: no path"]
    ros.robot("-aborts")
    assert ros.await_verdict((1.5, 2, 0), 3)[0] == "reached"
    ros.robot("dawdles")
    for x in (3, 4):  # a released planner's serial is always 0
        until(lambda x=x: ros.plan(goal=(x, 2, 0), serial=0) and ros.robot()["goal"] == ["atlas", x, 2])
    assert ros.await_reports(5)["verdict"] is None  # the goal that was replaced has ended, which is no failure
    cancelled = ros.robot()["canceled"]
    ros.plan(stop=True)
    until(lambda: ros.robot()["canceled"] > cancelled)
    until(lambda: ros.plan(goal=(5, 2, 0)) and ros.robot()["goal"][1] == 5)
    cancelled = ros.robot()["canceled"]
    ros.end()
    until(lambda: ros.robot()["canceled"] > cancelled)
    assert ros.robot()["topic_goals"] == 0


def test_n3_silence_is_named_and_the_goal_is_sent_once_a_server_comes(ros):
    ros.start("tf", "command=goals")
    result, reason = ros.await_verdict((3, 2, 0), 1)
    assert (result, "nothing serves /navigate_to_pose" in reason) == ("unheard", True)
    navigation = ros.spawn(ROS_PYTHON, ROOT / "tests/support/ros_robot.py", "action", "dawdles", "no-scans", "no-poses")
    until(lambda: asked(navigation, "")["action_goals"] and ros.plan()["verdict"] is None)
    assert "is Nav2 running" in ros.end()


@pytest.mark.parametrize(("words", "options"), [("goal-topic", []), ("goal-topic action", ["goal=goal_pose"])])
def test_n3_the_topic_of_goals_keeps_working(ros, words, options):
    ros.start(f"{words} dawdles", "command=goals", "pose=odom", BACKWARDS, *options)
    until(lambda: ros.plan(goal=(3, 2, 0)) and ros.robot()["goal"] == ["odom", 3, 2])
    ros.plan(stop=True)
    until(lambda: ros.robot()["goal"] == ["odom", 1, 2])
    assert ros.robot()["action_goals"] == 0


def seconds_to_stop(ros, number):
    ros.turn()
    signalled = time.monotonic()
    ros.onboard.send_signal(number)
    until(lambda: ros.robot()["velocity"] == [0, 0])
    return ros.robot()["stopped_at"] - signalled


@pytest.mark.parametrize("command", ["twist", "stamped"])
def test_n4_a_watchdog_stops_the_base_when_the_onboard_process_hangs_or_is_killed(ros, command):
    ros.start(f"{command} tf", arguments=IN_NAMESPACE, robot_arguments=IN_NAMESPACE)
    (watchdog,) = descendants(ros.onboard)

    def stops_in_time():
        seconds = seconds_to_stop(ros, signal.SIGSTOP)
        ros.onboard.send_signal(signal.SIGCONT)
        return seconds < 0.5

    until(stops_in_time)  # a busy machine may spoil a try
    watchdog.terminate()  # as a service's manager does, before it kills
    assert seconds_to_stop(ros, signal.SIGKILL) > 0
    until(lambda: not alive([watchdog]))
    assert "the watchdog stopped the robot" in ros.onboard.stdout.read()


def test_n4_the_watchdog_cancels_the_goal_of_an_onboard_process_that_is_killed(ros):
    ros.start("action tf dawdles", "command=goals")
    until(lambda: ros.plan(goal=(3, 2, 0)) and ros.robot()["action_goals"])
    ros.await_reports(3)
    ros.onboard.kill()
    until(lambda: ros.robot()["canceled"])


def test_n4_without_its_watchdog_the_robot_stops(ros):
    ros.start("twist tf")
    ros.turn()
    (watchdog,) = psutil.Process(ros.onboard.pid).children()
    watchdog.kill()
    assert (ros.onboard.wait(20), "the watchdog has ended" in ros.onboard.stdout.read()) == (2, True)
    until(lambda: ros.robot()["velocity"] == [0, 0])


def test_n5_the_type_of_velocities_is_that_of_a_base_that_starts_late(ros):
    ros.start("tf")
    until(lambda: ros.plan(velocity=(0, 0.5)) and ros.robot()["publishers"] == 2)  # as Twist, for want of a hint
    base = ros.spawn(ROS_PYTHON, ROOT / "tests/support/ros_robot.py", "stamped", "no-scans", "no-poses")
    until(lambda: asked(base, "")["velocity"] == [0, 0.5])
    ros.end()


def test_n5_a_port_that_is_taken_is_named_with_its_likely_owner(ros):
    listener = "import socket; s = socket.create_server(('', 7447)); print(flush=True); input()"
    ros.spawn(sys.executable, "-c", listener).stdout.readline()
    onboard = ros.spawn(*ONBOARD)
    status, printed = onboard.wait(60), onboard.stdout.read()
    assert (status, "rmw_zenohd" in printed, "--bind tcp://127.0.0.1:7448" in printed) == (2, True, True)


def launched(monkeypatch, **given):
    """The node that the launch file starts. ROS's `launch` has no wheel, so plain records stand in for its classes."""
    actions = SimpleNamespace(
        DeclareLaunchArgument=lambda name, default_value, **_: {name: default_value},
        OpaqueFunction=lambda function: function,
        Node=SimpleNamespace,
    )
    monkeypatch.setitem(sys.modules, "launch", SimpleNamespace(LaunchContext=object, LaunchDescription=list))
    for name in ("launch.actions", "launch_ros.actions"):
        monkeypatch.setitem(sys.modules, name, actions)
    *declared, start = runpy.run_path(ROOT / "ros/onboard.launch.py")["generate_launch_description"]()
    defaults = dict(collections.ChainMap(*declared))
    assert given.keys() <= defaults.keys()
    (node,) = start(SimpleNamespace(launch_configurations=defaults | given))
    return node


def test_n1_the_launch_file_opens_the_network_only_with_keys(monkeypatch):
    assert not [flag for flag in launched(monkeypatch).arguments if flag.startswith("--bind")]
    assert launched(monkeypatch, keys="/k").arguments[-2:] == ["--keys=/k", "--bind=tcp://0.0.0.0:7447"]
    assert launched(monkeypatch, tf="/tf").remappings == [("/tf", "/tf"), ("/tf_static", "/tf_static")]


def test_n1_the_package_installs_and_drives_as_its_launch_file_starts_it(ros, tmp_path, monkeypatch):
    for name in ("package.xml", "CMakeLists.txt", "ros", "robot_bridge"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path / "ros")
    prefix, environment = tmp_path / "install", {"PATH": f"{ROS / 'bin'}:{os.environ['PATH']}"}
    settings = f"-DCMAKE_PREFIX_PATH={ROS}", f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DPython3_EXECUTABLE={ROS_PYTHON}"
    for step in (["-S", tmp_path, "-B", "build", *settings], ["--build", "build", "--target", "install"]):
        subprocess.run(["cmake", *step], env=os.environ | environment, check=True)
    assert (prefix / "share/foray_bridge/launch/onboard.launch.py").is_file()

    node = launched(
        monkeypatch, namespace="fleet/r2", use_sim_time="true", max_turn_rate="0.3", options="command=stamped"
    )
    rules = [f"__ns:=/{node.namespace}", *map(":=".join, node.remappings)]
    ros_arguments = [f"-p {name}:={value}" for name, value in node.parameters[0].items()] + [
        f"-r {rule}" for rule in rules
    ]
    ros.start(
        "stamped tf simulated",
        command=[prefix / "lib" / node.package / node.executable, *node.arguments],
        arguments=["--ros-args", *" ".join(ros_arguments).split()],
        robot_arguments=IN_NAMESPACE,
        PYTHONPATH=str(next(prefix.rglob("*-packages"))),
        **environment,
    )
    until(lambda: ros.plan(velocity=(0, 1)) and ros.robot()["velocity"] == [0, 0.3])
    assert abs(ros.robot()["command_age"]) < 20
