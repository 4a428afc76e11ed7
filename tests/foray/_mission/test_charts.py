"""A robot's own maps, of which a large one must not hold up the loop."""

import threading
import zlib

import numpy as np
from floors import settings_with
from robots import until

from foray._mission.charts import ChartReader
from planner.mapper import Mapper
from planner.mapping.belief import Belief
from planner.mapping.scan import Scan
from robot_bridge._wire.protocol import Chart


def test_a_large_chart_is_unpacked_beside_the_loop_and_one_that_is_discarded_is_never_used(monkeypatch):
    settings, may_go_on, unpacked = settings_with(), threading.Event(), Chart.unpacked
    monkeypatch.setattr(Chart, "unpacked", lambda chart: may_go_on.wait(60) and unpacked(chart))
    mapper = Mapper(settings, Belief(settings, Scan(0, (0, 0, 0), np.ones(9, np.float32), 0, 0.1, 0.05, 4)))
    reader, chart = ChartReader(0.05), Chart(0.05, (0.0, 0.0, 0.0), 1200, 1000, zlib.compress(bytes(1_200_000)))
    reader.unpack(chart, at_once=False)
    reader.hand_to(mapper)
    assert (reader.is_busy, mapper.belief.area) == (True, 0)
    reader.discard()
    may_go_on.set()
    reader.hand_to(mapper)
    assert (reader.is_busy, mapper.belief.area) == (False, 0)
    reader.unpack(chart, at_once=False)
    until(lambda: not reader.is_busy, doing=lambda: reader.hand_to(mapper))
    assert round(mapper.belief.area) == 3000
