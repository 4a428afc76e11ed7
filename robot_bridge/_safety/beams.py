"""Where a scan's beams point."""

from robot_bridge._driver import Scan


def fan_of(scan: Scan) -> tuple[float, float]:
    """On the robot: the first beam's bearing, and the step to the next."""
    side = -1 if scan.upside_down else 1
    return float(side * scan.angle_min + scan.mount[2]), float(side * scan.angle_increment)
