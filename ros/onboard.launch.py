"""`ros2 launch foray_bridge onboard.launch.py`. The default limits hold for every stock TurtleBot 3 and 4."""

import shlex
from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

LIMITS = {
    "radius": ("0.22", "metres, of a circle about the turning point that holds the whole robot"),
    "max_speed": ("0.22", "m/s"),
    "max_turn_rate": ("1.0", "rad/s"),
    "max_accel": ("0.5", "m/s^2, also when it brakes"),
    "max_turn_accel": ("2.0", "rad/s^2"),
    "response": ("0.3", "seconds by which the motors may trail their commands"),
}
OTHERS = {
    "namespace": ("", "the robot's"),
    "tf": ("tf", "the topic of transforms: tf is the one in the namespace, and /tf the one that robots share"),
    "keys": ("", "the robot's folder of keys, from `foray keys`"),
    "bind": ("", "where to listen: by default tcp://0.0.0.0:7447 with keys, and only loopback without"),
    "options": ("", "the driver's, as KEY=VALUE with spaces between"),
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in (OTHERS | LIMITS).items()
    ]
    simulated = DeclareLaunchArgument(
        "use_sim_time", default_value="false", description="follow /clock", choices=["true", "false", "True", "False"]
    )
    return LaunchDescription([*arguments, simulated, OpaqueFunction(function=_onboard)])


def _onboard(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    flags = [f"--{name.replace('_', '-')}={given[name]}" for name in LIMITS]
    flags += [f"--option={option}" for option in ("map=map", *shlex.split(given["options"]))]  # the last counts
    if given["keys"]:
        flags += [f"--keys={Path(given['keys']).expanduser()}", f"--bind={given['bind'] or 'tcp://0.0.0.0:7447'}"]
    elif given["bind"]:
        flags += [f"--bind={given['bind']}"]
    onboard = Node(
        package="foray_bridge",
        executable="onboard",
        namespace=given["namespace"] or None,
        arguments=flags,
        parameters=[{"use_sim_time": given["use_sim_time"].lower() == "true"}],
        remappings=[("/tf", given["tf"]), ("/tf_static", f"{given['tf']}_static")],
        output="screen",
    )
    return [onboard]
