# The columns of a row of surface: a place, the unit normal towards the side that it was seen from, and how flat it is.
# What is not flat, such as a leg or a corner, has no normal of its own, and faces the scanner.
cdef enum:
    X, Y, NORMAL_X, NORMAL_Y, FLAT
    RETURNS  # in a submap only: how many were merged
