"""A picture of a map and the route driven through it."""

import numpy as np
from PIL import Image, ImageDraw

from foray._files.map import Map
from planner.types import Floats

SIDE = 1200  # pixels, roughly
SHADES = 100  # of the route
FREE, OCCUPIED, UNKNOWN = (255, 255, 255), (33, 37, 41), (214, 218, 223)
EARLY, LATE = np.array([0, 114, 178]), np.array([230, 120, 0])  # blue to orange, which colour-blind people can tell


def draw_route(known: Map, points: Floats) -> Image.Image:
    """The route runs from blue to orange, with a dot at each end. The map must not be rotated."""
    colours = np.vstack([np.linspace(FREE, OCCUPIED, 101).round(), UNKNOWN]).astype(np.uint8)
    zoom = max(1, SIDE // max(known.cells.shape))
    image = Image.fromarray(colours.take(known.cells[::-1].repeat(zoom, axis=0).repeat(zoom, axis=1), axis=0))
    pixels = (points - known.origin[:2]) * (zoom / known.resolution) * (1, -1) + (0, image.height)
    draw = ImageDraw.Draw(image)
    for shade, colour in enumerate(np.linspace(EARLY, LATE, SHADES).round().astype(int).tolist()):
        piece = pixels[len(pixels) * shade // SHADES : len(pixels) * (shade + 1) // SHADES + 1]
        draw.line(piece.ravel().tolist(), tuple(colour), width=3)
    for point, colour in zip(pixels[:1].tolist() + pixels[-1:].tolist(), (EARLY, LATE), strict=False):
        draw.circle(point, 7, tuple(colour.tolist()), FREE, width=2)
    return image
