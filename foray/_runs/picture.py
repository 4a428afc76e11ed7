"""A picture of a map and the routes driven through it."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from foray._files.map import Map
from planner.types import Floats

SIDE = 1200  # pixels, roughly
SHADES = 100  # of the route
FREE, OCCUPIED, UNKNOWN = (255, 255, 255), (33, 37, 41), (214, 218, 223)
EARLY, LATE = (0, 114, 178), (230, 120, 0)  # blue to orange, which colour-blind people can tell
TEAM_COLOURS = (
    *("#0072b2", "#d55e00", "#8e44ad", "#b8860b", "#cc79a7", "#56b4e9", "#7b4b2a", "#6b8e23"),
    *("#c2185b", "#283593", "#f4a261", "#607d8b", "#00838f", "#8b0000", "#9fa8da", "#33691e"),
)


def draw_routes(known: Map, trajectories: Sequence[Floats]) -> Image.Image:
    """Of rows of t, x and y, with a dot at each end. One runs from blue to orange. The map must not be rotated."""
    colours = np.vstack([np.linspace(FREE, OCCUPIED, 101).round(), UNKNOWN]).astype(np.uint8)
    zoom = max(1, SIDE // max(known.cells.shape))
    image = Image.fromarray(colours.take(known.cells[::-1].repeat(zoom, axis=0).repeat(zoom, axis=1), axis=0))
    for trajectory, own in zip(trajectories, map(ImageColor.getrgb, TEAM_COLOURS), strict=False):
        pixels = (trajectory[:, 1:3] - known.origin[:2]) * (zoom / known.resolution) * (1, -1) + (0, image.height)
        if len(pixels):
            _draw_route(ImageDraw.Draw(image), pixels, *((own, own) if len(trajectories) > 1 else (EARLY, LATE)))
    return image


def _draw_route(draw: ImageDraw.ImageDraw, pixels: Floats, early: tuple[int, ...], late: tuple[int, ...]) -> None:
    for shade, colour in enumerate(np.linspace(early, late, SHADES).round().astype(int).tolist()):
        piece = pixels[len(pixels) * shade // SHADES : len(pixels) * (shade + 1) // SHADES + 1]
        draw.line(piece.ravel().tolist(), tuple(colour), width=3)
    draw.circle(pixels[0].tolist(), 7, early, FREE, width=2)
    draw.circle(pixels[-1].tolist(), 7, late, FREE, width=2)
