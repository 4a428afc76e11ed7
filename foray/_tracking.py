"""From the robot's reports to the planner's scans."""

import numpy as np

import robot_bridge
from planner._scan import Scan
from planner._types import Floats


def stamped(scan: robot_bridge.Scan, stamp: float, sweep: Floats | None = None) -> Scan:
    geometry = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max, scan.mount, scan.upside_down
    return Scan(stamp, scan.pose, np.asarray(scan.ranges, np.float32), *geometry, sweep)
