"""The entropy of a cell, from its chance of being occupied."""

import numpy as np
from numpy.typing import ArrayLike

from planner.types import Floats


def entropy(chance: ArrayLike) -> Floats:
    """Bits."""
    both = np.stack([np.asarray(chance, float), 1 - np.asarray(chance, float)])
    return np.asarray(-(both * np.log2(np.where(both > 0, both, 1))).sum(axis=0))
