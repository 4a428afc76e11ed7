"""CARMEN's text logs: the front laser, as FLASER or ROBOTLASER1 lines."""

import io
import logging
import math
from collections.abc import Iterator

import numpy as np

from foray._files.yaml_text import encoding_of
from planner.mapping.scan import Scan
from planner.types import Pose, compose, invert

RANGE = 80.0  # FLASER lines give no limit; SICK scanners report a miss as 81.83 m or more


def scans(file: io.BufferedIOBase) -> Iterator[Scan]:
    """A log with both kinds of line has each scan twice, so the first kind that is met is the one read."""
    encoding, kind, bad = encoding_of(file.read(4)), None, []
    file.seek(0)
    for number, line in enumerate(io.TextIOWrapper(file, encoding, "replace"), 1):  # type: ignore[type-var]
        name, *words = line.split() or [""]
        if name in _READERS and name == (kind := kind or name):
            try:
                yield _READERS[name](words)
            except (ValueError, IndexError):
                bad.append(number)
    if bad:
        text = "%d scans are cut short or damaged, and were left out; the first is on line %d"
        logging.getLogger("foray").warning(text, len(bad), bad[0])


def _flaser(words: list[str]) -> Scan:
    """The count, the ranges, the scanner's pose, the odometry, and stamp, host, stamp."""
    count = int(words[0])
    if count < 2 or len(words) != count + 10:
        raise ValueError
    step = math.pi / (count - count % 2)  # 181 beams span 180°, and 180 lack the last
    ranges = _ranges(words[1 : count + 1], RANGE)
    return Scan(float(words[-3]), _pose(words[count + 1 :]), ranges, -math.pi / 2, step, 0, RANGE)


def _robot_laser(words: list[str]) -> Scan:
    """Seven words on the scanner, the ranges and the remissions each after its count, its pose and the robot's."""
    count = int(words[7])
    rest = words[9 + count + int(words[8 + count]) :]
    start, step, most = float(words[1]), float(words[3]), min(float(words[4]), RANGE)
    if count < 2 or len(rest) < 13 or not math.isfinite(start + step + most):
        raise ValueError
    robot = _pose(rest[3:])
    x, y, yaw = compose(invert(robot), np.array(_pose(rest))).tolist()
    if math.hypot(x, y) > 5:  # a SLAM has corrected the scanner's pose, and left the odometry
        robot, (x, y, yaw) = _pose(rest), (0, 0, 0)
    return Scan(float(rest[-3]), robot, _ranges(words[8 : 8 + count], most), start, step, 0, most, (x, y, yaw))


def _ranges(words: list[str], most: float) -> np.typing.NDArray[np.float32]:
    ranges = np.array(words, np.float32)
    return np.where(ranges >= most, np.float32(np.inf), ranges)


def _pose(words: list[str]) -> Pose:
    x, y, theta = map(float, words[:3])
    if not math.isfinite(x + y + theta):
        raise ValueError
    return x, y, theta


_READERS = {"FLASER": _flaser, "ROBOTLASER1": _robot_laser}
