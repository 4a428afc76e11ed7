"""Records: the rows of results that benchmarks keep, group and plot."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from planner.types import Floats

Record = dict[str, Any]
CURVE_STEP = 2.0  # seconds between the points of a record's curves


def grouped(records: Iterable[Record], *keys: str) -> dict[tuple[Any, ...], list[Record]]:
    groups: dict[tuple[Any, ...], list[Record]] = {}
    for record in records:
        groups.setdefault(tuple(record[key] for key in keys), []).append(record)
    return groups


def curves(records: Iterable[Record], name: str) -> Floats:
    """(run, time). A run that ended early keeps its last value; one that raised an error has no curve."""
    each = [record["curves"][name] for record in records if record.get("curves", {}).get(name)]
    longest = max(map(len, each), default=0)
    return np.array([[*curve, *itertools.repeat(curve[-1], longest - len(curve))] for curve in each])
