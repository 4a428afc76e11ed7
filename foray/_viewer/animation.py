"""A run's film as a GIF, in the viewer's colours."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from foray._files.writing import replacing
from foray._runs.film import Line, read_film, warp_of
from foray._runs.film_cells import UNSEEN
from planner.errors import InputError

SIDE, PICTURES, MILLISECONDS = 800, 220, 70
# The kinds of cell come first, as the film numbers them.
COLOURS = {
    **{"floor": "#ffffff", "wall": "#1c2530", "frontier": "#009e73", "unseen": "#dde2e8", "scan": "#fff1c2"},
    **{"trail": "#0072b2", "rival": "#9fb4c7", "order": "#cc79a7", "plan": "#d55e00"},
}
INK = {name: i for i, name in enumerate(COLOURS)}

Pixels = Callable[[ArrayLike], list[float]]  # from flat points in centimetres


class _Robot:
    """As of the latest frame. In a team it has an `ink` of its own, and the next is a pale one."""

    def __init__(self, radius: float, ink: int | None) -> None:
        self.scan: list[int] = []
        self._radius, self._ink = radius, ink
        self._trail, self._decision = np.zeros((0, 3)), Line()  # rows of t, x and y

    def take(self, news: Line) -> None:
        for rows in news.get("warps", []):
            self._trail[:, 1:] = warp_of(rows).poses_at(self._trail[:, 0], self._trail[:, 1:])
        self._trail = np.vstack([self._trail, np.reshape(news["trail"], (-1, 4))[:, :3]])
        self.scan, self._decision = news["scan"], news.get("decision") or self._decision

    def draw_share(self, draw: ImageDraw.ImageDraw, pixels: Pixels) -> None:
        for point in np.reshape(pixels(self._decision.get("share", [])), (-1, 2)).tolist():
            draw.circle(point, 3, self._ink and self._ink + 1)

    def draw(self, draw: ImageDraw.ImageDraw, pixels: Pixels) -> None:
        if not (trail := pixels(100 * self._trail[:, 1:])):
            return
        draw.line(trail, self._ink or INK["trail"], 2)
        draw.line(trail[-2:] + pixels(self._decision["order"][:16]), self._ink + 1 if self._ink else INK["order"])
        for _, points in self._decision["rivals"]:
            draw.line(pixels(points), INK["rival"])
        if plan := pixels(self._decision["plan"]):
            draw.line(plan, self._ink or INK["plan"], 3)
        draw.circle(trail[-2:], self._radius, self._ink or INK["plan"], INK["floor"])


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
    team = header.get("team", [{"radius": header["radius"]}])
    own_colours = [colour for robot in header.get("team", []) for colour in (robot["colour"], _pale(robot["colour"]))]
    palette = b"".join(bytes.fromhex(colour[1:]) for colour in (*COLOURS.values(), *own_colours))
    robots = [
        _Robot(max(5, robot["radius"] * scale), len(COLOURS) + 2 * i if own_colours else None)
        for i, robot in enumerate(team)
    ]

    def pixels(centimetres: ArrayLike) -> list[float]:
        return list(
            (np.reshape(centimetres, (-1, 2)) * (scale / 100, -scale / 100) + (-left * zoom, (top + 1) * zoom)).flat
        )

    pictures = []
    for i, (frame, changes) in enumerate(zip(frames, runs, strict=True)):
        for r, c, n, kind in changes:
            cells[top - r, c - left : c - left + n] = INK["unseen"] if kind == UNSEEN else kind
        for robot, news in zip(robots, [frame, *frame.get("teammates", [])], strict=True):
            robot.take(news)
        if i % (len(frames) // PICTURES + 1) == 0 or i == len(frames) - 1:
            pictures.append(_picture(Image.fromarray(cells).resize(size, Image.Resampling.NEAREST), robots, pixels))
            pictures[-1].putpalette(palette)
    with replacing(path) as draft:
        durations = [MILLISECONDS] * (len(pictures) - 1) + [2000]
        pictures[0].save(draft, save_all=True, append_images=pictures[1:], duration=durations, loop=0)


def _picture(ground: Image.Image, robots: list[_Robot], pixels: Pixels) -> Image.Image:
    picture = ground.copy()
    draw = ImageDraw.Draw(picture)
    for robot in robots:
        if len(robot.scan) >= 6:
            draw.polygon(pixels(robot.scan), INK["scan"])
    picture.paste(ground, mask=ground.point(lambda kind: 255 * (kind != INK["floor"])))
    for robot in robots:
        robot.draw_share(draw, pixels)
    for robot in robots:
        robot.draw(draw, pixels)
    return picture


def _pale(colour: str) -> str:
    return "#" + bytes((value + 255) // 2 for value in bytes.fromhex(colour[1:])).hex()
