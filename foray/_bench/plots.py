"""What the benchmarks' plots share. Figures are made without pyplot, so no display is needed."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foray._bench.records import CURVE_STEP, Record, curves
from foray._bench.statistics import mean
from foray._files.text import printable
from foray._files.writing import replacing

COLOURS = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#000000", "#56b4e9", "#d55e00"  # Okabe and Ito's


def panels(titles: Sequence[str], columns: int = 4) -> tuple[Figure, list[Axes]]:
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(3.6 * columns + 0.4, 2.9 * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(printable(title), fontsize=10, parse_math=False)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def over_time(panel: Axes, groups: Mapping[str, Sequence[Record]], curve: str, label: str) -> None:
    """Each group's mean curve, with its 95% interval."""
    for i, (name, records) in enumerate(groups.items()):
        if len(values := curves(records, curve)):
            middle, low, high = mean(values)
            times, colour = CURVE_STEP * np.arange(len(middle)), COLOURS[i % len(COLOURS)]
            panel.plot(times, middle, color=colour, label=name, linestyle=("-", "--", ":")[i // len(COLOURS) % 3])
            panel.fill_between(
                times, np.maximum(low, 0), np.minimum(high, values.max()), color=colour, alpha=0.12, lw=0
            )
    panel.set(xlabel="seconds", ylabel=label)


def save(figure: Figure, path: Path) -> None:
    if figure.axes[0].get_legend_handles_labels()[0]:
        figure.axes[0].legend(frameon=False, fontsize=8)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=90)
