"""A wall that is seen at a slant has gaps between the beams' ends, and so for a moment a frontier inside it."""

import numpy as np

from planner.outlook.layout import SEEN, WALL
from planner.types import Cells, Floats, Indices

ALONG = 12  # cells to each side of a gap, within which its wall was seen
IN_FRONT = 2  # cells from the wall's face


def out_of_gaps(layout: Cells, targets: Indices, half: int) -> Floats:
    """These cells of the frontier, but each that lies behind a gap is moved to the floor in front of it.

    Any view of that floor closes the gap, whereas only a head-on one would pass through it to the cell itself.
    Each cell is the middle of an unseen square, which reaches `half` cells each way.
    """

    def codes(offsets: Floats | Indices) -> Cells:
        cells = np.rint(targets[:, None] + offsets).astype(np.intp)
        return layout.take(cells @ (layout.shape[1], 1), mode="clip")

    around = np.argwhere(np.ones((2 * half + 3, 2 * half + 3))) - half - 1
    outwards = (codes(around) == SEEN) @ around
    outwards = outwards / np.maximum(np.hypot(*outwards.T), 1)[:, None]
    along = outwards[:, None, ::-1] * (1, -1) * np.arange(-ALONG, ALONG + 1)[:, None]
    is_wall = np.any([codes(outwards[:, None] * (half + more) + along) == WALL for more in (-1, 0, 1)], axis=0)
    is_gap = is_wall[:, :ALONG].any(axis=1) & is_wall[:, -ALONG:].any(axis=1)
    return np.clip(targets + is_gap[:, None] * outwards * (half + IN_FRONT), 0, np.subtract(layout.shape, 1))
