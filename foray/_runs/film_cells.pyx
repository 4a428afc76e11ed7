"""Which cells the viewer has yet to be told of."""

from planner.mapping import grid

cdef unsigned char FREE = grid.FREE, FIRST_WALL = grid.WALLS[0], LAST_WALL = grid.WALLS[1]

UNSEEN, FLOOR, WALL, FRONTIER = 255, 0, 1, 2
cdef unsigned char AS_UNSEEN = UNSEEN, AS_FLOOR = FLOOR, AS_WALL = WALL, AS_FRONTIER = FRONTIER


def changed_runs(box, const unsigned char[:, :] cells, const unsigned char[:, :] frontier, unsigned char[:, :] shown):
    """The row, column, length and kind of each run of cells in the box whose kind is not yet `shown`, but then is."""
    cdef int height = box.shape[0], width = box.shape[1], bottom = box.bottom, left = box.left, row, column, start
    if not (cells.shape[0] == frontier.shape[0] == shown.shape[0] == height
            and cells.shape[1] == frontier.shape[1] == shown.shape[1] == width):
        raise ValueError("the arrays differ from the box in shape")
    cdef unsigned char kind
    runs = []
    for row in range(height):
        column = 0
        while column < width:
            start, kind = column, kind_of(cells[row, column], frontier[row, column])
            while (column < width and shown[row, column] != kind
                   and kind_of(cells[row, column], frontier[row, column]) == kind):
                shown[row, column] = kind
                column += 1
            if column > start:
                runs += bottom + row, left + start, column - start, kind
            else:
                column += 1
    return runs


cdef inline unsigned char kind_of(unsigned char code, bint is_frontier) noexcept:
    if code == FREE:
        return AS_FLOOR
    if FIRST_WALL <= code <= LAST_WALL:
        return AS_WALL
    return AS_FRONTIER if is_frontier else AS_UNSEEN
