"""The method: no Ray, sockets, files or drawing. Everything here is private; `foray` is the public API.

Units are metres, seconds and radians. x points right, y up, and headings turn counter-clockwise.
Arrays over the map are indexed [row, column], with row 0 at the bottom.
Shapes use N for paths, M for particles, H for the horizon and B for beams.
"""
