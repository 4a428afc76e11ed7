"""Means with 95% intervals."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats


class Estimate(NamedTuple):
    mean: Any
    low: Any
    high: Any

    def __format__(self, spec: str) -> str:
        interval = f" ({self.low:{spec}}–{self.high:{spec}})" if np.isfinite(self.low) else ""
        return f"{self.mean:{spec}}{interval}" if np.isfinite(self.mean) else "–"


def mean(samples: ArrayLike) -> Estimate:
    """Over the first axis, by Student's t. The interval of a single sample is NaN."""
    values = np.asarray(samples, float)
    if len(values) < 2:
        return Estimate(values[0] if len(values) else np.nan, np.nan, np.nan)
    middle, half = (
        values.mean(axis=0),
        stats.t.ppf(0.975, len(values) - 1) * values.std(axis=0, ddof=1) / len(values) ** 0.5,
    )
    return Estimate(middle, middle - half, middle + half)


def geometric_mean(samples: Sequence[float]) -> Estimate:
    return Estimate(*np.exp(mean(np.log(samples))))
