# A layout's codes.

cdef enum:
    SEEN = 0  # floor
    PLANNED = 1  # floor that a floor plan shows
    UNKNOWN = 2
    INSIDE = 99  # of a wall, most likely: just behind its face. It hides things, but is in no route's way
    WALL = 100
    GUESSED = 101  # wall
