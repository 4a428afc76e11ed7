"""A planner that does as it is told, for tests whose robot is in another network namespace: ros_planner.py ADDRESS.

Each line of input is JSON that may set `velocity`, `goal` and `serial`, or `stop`. It is answered with what the robot
last reported.
"""

import json
import select
import sys

from robot_bridge._wire.link import Link
from robot_bridge._wire.protocol import Intent

link, wish, state = Link(sys.argv[1]), {"velocity": (0, 0), "goal": None, "serial": 0}, {"reports": 0}
while True:
    for report in link.receive(0.02):
        link.command(report, [(1, *wish["velocity"])])
        link.intend(Intent(wish["goal"] and tuple(wish["goal"]), (), (), serial=wish["serial"]))
        state = {name: getattr(report.scan, name) for name in ("pose", "mount", "age", "time_increment")} | {
            "reports": state["reports"] + 1,
            "verdict": report.verdict and list(vars(report.verdict).values()),
        }
    if select.select([sys.stdin], [], [], 0)[0]:
        wish |= json.loads(input() or "{}")
        if wish.pop("stop", False):
            wish["goal"] = None
            link.stop()
        print(json.dumps(state), flush=True)
