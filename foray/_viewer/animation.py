"""A run's film as a GIF, in the viewer's colours."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from foray._files.writing import replacing
from foray._runs.film import Line, read_film, warp_of
from foray._runs.film_cells import UNSEEN
from planner.errors import InputError
from planner.types import Floats

SIDE, PICTURES, MILLISECONDS = 800, 220, 70
# The kinds of cell come first, as the film numbers them.
COLOURS = {
    **{"floor": "#ffffff", "wall": "#1c2530", "frontier": "#009e73", "unseen": "#dde2e8", "scan": "#fff1c2"},
    **{"trail": "#0072b2", "rival": "#9fb4c7", "order": "#cc79a7", "plan": "#d55e00"},
}
INK = {name: i for i, name in enumerate(COLOURS)}


def write_gif(folder: Path, path: Path) -> None:
    header, *lines = read_film(folder)
    frames = [line for line in lines if "cells" in line]
    runs = [np.reshape(frame["cells"], (-1, 4)).astype(int) for frame in frames]
    if not sum(map(len, runs)):
        raise InputError(f"the run in {folder} saw nothing")
    row, column, length, _ = np.vstack(runs).T
    top, left = row.max() + 8, column.min() - 8
    cells = np.full((top - row.min() + 8, (column + length).max() + 8 - left), INK["unseen"], np.uint8)
    zoom = min(SIDE / cells.shape[1], 0.75 * SIDE / cells.shape[0])
    size, scale = (round(cells.shape[1] * zoom), round(cells.shape[0] * zoom)), zoom / header["resolution"]
    palette = b"".join(bytes.fromhex(colour[1:]) for colour in COLOURS.values())

    def pixels(centimetres: ArrayLike) -> list[float]:
        return list(
            (np.reshape(centimetres, (-1, 2)) * (scale / 100, -scale / 100) + (-left * zoom, (top + 1) * zoom)).flat
        )

    pictures, samples, decision = [], np.zeros((0, 3)), frames[0]["decision"]
    for i, (frame, changes) in enumerate(zip(frames, runs, strict=True)):
        for r, c, n, kind in changes:
            cells[top - r, c - left : c - left + n] = INK["unseen"] if kind == UNSEEN else kind
        samples, decision = _extended(samples, frame), frame.get("decision") or decision
        if i % (len(frames) // PICTURES + 1) and i < len(frames) - 1:
            continue
        trail = pixels(100 * samples[:, 1:])
        ground = Image.fromarray(cells).resize(size, Image.Resampling.NEAREST)
        picture = ground.copy()
        draw = ImageDraw.Draw(picture)
        if len(frame["scan"]) >= 6:
            draw.polygon(pixels(frame["scan"]), INK["scan"])
        picture.paste(ground, mask=ground.point(lambda kind: 255 * (kind != INK["floor"])))
        draw.line(trail, INK["trail"], 2)
        draw.line(trail[-2:] + pixels(decision["order"][:16]), INK["order"])
        for _, points in decision["rivals"]:
            draw.line(pixels(points), INK["rival"])
        draw.line(pixels(decision["plan"]), INK["plan"], 3)
        draw.circle(trail[-2:], max(5, header["radius"] * scale), INK["plan"], INK["floor"])
        picture.putpalette(palette)
        pictures.append(picture)
    with replacing(path) as draft:
        durations = [MILLISECONDS] * (len(pictures) - 1) + [2000]
        pictures[0].save(draft, save_all=True, append_images=pictures[1:], duration=durations, loop=0)


def _extended(samples: Floats, frame: Line) -> Floats:
    """The trail's rows of t, x and y, as of this frame."""
    for rows in frame.get("warps", []):
        samples = np.column_stack([samples[:, 0], warp_of(rows).poses_at(samples[:, 0], samples[:, 1:])])
    return np.vstack([samples, np.reshape(frame["trail"], (-1, 4))[:, :3]])
