"""The built-in worlds. Each is a function from a random generator to its free cells."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from planner.types import Mask

RESOLUTION = 0.05
WALL = 3  # cells, as all lengths here: 20 make a metre
BLOCK, AISLE = 500, 40

Junction = tuple[int, int]  # a row and a column, in a maze


def maze(rng: Generator) -> Mask:
    """Corridors 1.5 m wide, with a few loops."""
    rows, columns, pitch = 7, 10, 30 + WALL
    free = np.zeros((rows * pitch + WALL, columns * pitch + WALL), bool)
    for one, other in maze_links(rows, columns, 0.08, rng):
        free[one[0] * pitch + WALL : (other[0] + 1) * pitch, one[1] * pitch + WALL : (other[1] + 1) * pitch] = True
    return free


def maze_links(rows: int, columns: int, loops: float, rng: Generator) -> Iterator[tuple[Junction, Junction]]:
    """Pairs of neighbours, the lower first, that join all the junctions. So large a share of the others are added."""
    group = {junction: junction for junction in itertools.product(range(rows), range(columns))}
    walls = [((r, c), (r + down, c + 1 - down)) for r, c in group for down in (0, 1)]
    for index in rng.permutation(len(walls)):
        one, other = walls[index]
        if other in group and (group[one] != group[other] or rng.random() < loops):
            old, new = group[one], group[other]
            group = {junction: new if label == old else label for junction, label in group.items()}
            yield one, other


def office(rng: Generator) -> Mask:
    """Branching corridors, with furnished rooms along them."""
    free = np.zeros((rng.integers(300, 480), rng.integers(460, 720)), bool)
    inner = free[WALL:-WALL, WALL:-WALL]
    for side in _split_by_corridor(inner, rng):
        _fill_block(side, rng)
    return free


def site(rng: Generator) -> Mask:
    """A fenced yard with sheds, containers and trees."""
    free = np.zeros((rng.integers(440, 600), rng.integers(560, 760)), bool)
    free[WALL:-WALL, WALL:-WALL] = True
    for size in [(90, 150)] * 4 + [(40, 110)] * 10:
        _place(free, _turned_box(rng.uniform(*size), rng.uniform(size[0] / 2, size[0] + 10), rng), 24, rng)
    for radius in rng.integers(3, 9, 25):
        _place(free, np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]) <= radius, 20, rng)
    return free


def office_blocks(count: int, rng: Generator) -> Mask:
    """So many by so many offices of 25 m a side, with a corridor up the left of each."""
    free = np.zeros((count * BLOCK, count * BLOCK), bool)
    for bottom, left in itertools.product(range(0, len(free), BLOCK), repeat=2):
        block = free[bottom : bottom + BLOCK, left : left + BLOCK]
        block[:, :AISLE] = True
        for side in _split_by_corridor(block[WALL:, AISLE:], rng):
            _fill_block(side[:, WALL:-WALL], rng)
    return free


GENERATORS: dict[str, Callable[[Generator], Mask]] = {"maze": maze, "office": office, "site": site}


def _split_by_corridor(block: Mask, rng: Generator) -> Iterator[Mask]:
    """Cut a corridor along the rows. Yields its two sides, as views in which the corridor lies just before row 0."""
    width = rng.integers(30, 46)
    first = round((len(block) - width) * rng.uniform(0.3, 0.7))
    block[first : first + width] = True
    yield block[first + width :]
    yield block[first - 1 :: -1]


def _fill_block(block: Mask, rng: Generator) -> None:
    """Fill a solid block that has a corridor just before row 0."""
    depth, length = block.shape
    if depth > 130 and length > 190 and rng.random() < 0.8:
        for side in _split_by_corridor(block.T, rng):
            _fill_block(side[:, WALL:], rng)
        return
    count = max(1, round(length / rng.uniform(65, 130)))
    edges = np.linspace(0, length + WALL, count + 1) + np.r_[0, rng.uniform(-12, 12, count - 1), 0]
    for left, right in itertools.pairwise(edges.astype(int)):
        _make_room(block[:, left : right - WALL], rng)


def _make_room(block: Mask, rng: Generator) -> None:
    """A room with a door in row 0. A deep one may have a back room."""
    depth, width = block.shape
    if min(depth, width) < 30:
        return
    if depth > 150 and rng.random() < 0.7:
        front = round(depth * rng.uniform(0.4, 0.6))
        _make_room(block[front:], rng)
        block = block[:front]
    room, door_width = block[WALL:], rng.integers(16, 22)
    door = rng.integers(3, width - door_width - 2)
    room[:] = True
    block[:WALL, door : door + door_width] = True
    for _ in range(room.size // 2200):
        piece = np.ones((rng.integers(10, 18), rng.integers(14, 36)), bool)
        if rng.random() < 0.3:  # a table, of which a scanner sees the legs
            piece[2:-2] = piece[:, 2:-2] = False
        _furnish(room, piece.T if rng.random() < 0.5 else piece, rng)


def _furnish(room: Mask, piece: Mask, rng: Generator) -> None:
    """Put the piece against a side wall, where no door is, or else out in the open."""
    gap, (rows, columns) = 15, piece.shape
    if rng.random() < 0.6 and len(room) > rows + 2 * gap + 8 and room.shape[1] > columns + 2 * gap:
        side, row = room[:, :: rng.choice([-1, 1])], rng.integers(gap + 4, len(room) - rows - gap - 3)
        if side[row - gap : row + rows + gap, : columns + gap].all():
            side[row : row + rows, :columns] = ~piece
    else:
        _place(room, piece, gap, rng)


def _place(free: Mask, piece: Mask, gap: int, rng: Generator) -> None:
    """Put the piece where it leaves a gap all round, if a few tries find such a place."""
    rows, columns = piece.shape[0] + 2 * gap, piece.shape[1] + 2 * gap
    for _ in range(10 if rows < free.shape[0] and columns < free.shape[1] else 0):
        row, column = rng.integers(free.shape[0] - rows), rng.integers(free.shape[1] - columns)
        place = free[row : row + rows, column : column + columns]
        if place.all():
            place[gap:-gap, gap:-gap] = ~piece
            return


def _turned_box(length: float, width: float, rng: Generator) -> Mask:
    angle = rng.uniform(0, np.pi)
    half = int(np.hypot(length, width) / 2) + 1
    y, x = np.ogrid[-half : half + 1, -half : half + 1]
    along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    box = (abs(along) <= length / 2) & (abs(across) <= width / 2)
    return np.asarray(box[box.any(axis=1)][:, box.any(axis=0)])
