"""The guard looks only at the returns that lie near the robot's way. Here it is held to a look at all."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from robot_bridge import Scan
from robot_bridge._safety import guard
from robot_bridge._safety.reckoning import Reckoning, followed
from robot_bridge._wire.protocol import Limits


@given(st.integers(0, 2**32))
def test_no_return_that_matters_is_left_out(seed):
    rng, verdicts = np.random.default_rng(seed), set()
    for _ in range(100):
        speed, turn = rng.uniform(-0.1, 0.15), rng.choice([0, 0.05, 0.5]) * rng.standard_normal(10)
        stretches, pose = (speed + 1j * (turn + turn[0])).tolist(), tuple(rng.uniform(-0.1, 0.1, 3))
        ranges, first = rng.uniform(0.2, 1.2, 6), rng.uniform(-3, 3)
        watching = guard.Guard(Limits(), Reckoning(0))
        fan = {"angle_min": first, "angle_increment": 1.0, "range_min": 0.1, "range_max": 4}
        watching.see(Scan(pose=(0, 0, 0), ranges=ranges, **fan), 0)

        points = (ranges * np.exp(1j * (first + np.arange(6))) - complex(*pose[:2])) * np.exp(-1j * pose[2])
        way = [complex(x, y) for x, y, _ in followed(guard._divided(stretches))]
        is_clear = not any(
            abs(point - place) < min(Limits().radius + guard.GAP + guard.SPREAD * abs(place), abs(point) - 1e-9)
            for point in points
            for place in way
        )
        assert watching._is_clear(pose, stretches, 10 * abs(speed)) == is_clear
        verdicts.add(is_clear)
    assert verdicts == {True, False}
