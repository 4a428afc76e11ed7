"""`foray bench`."""

import json as json_text
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from foray._bench.kernel import measure_kernel
from foray._cli.flags import require_between


def kernel(*, baseline: Path | None = None, repeat: int = 5, json: bool = False) -> None:
    """Time the kernel on each backend, and a whole decision with the paper preset.

    Args:
        baseline: A folder with a baseline.py to run and compare with, on its own scenes. See docs/kernel.md.
        repeat: Take the median of so many timings.
        json: Print JSON.
    """
    require_between("--repeat", repeat, 1, 1000)
    tables = measure_kernel(baseline, repeat)
    if json:
        print(json_text.dumps(tables))
        return
    for title, rows in tables.items():
        table = Table(*rows[0], title=title, title_justify="left", box=None)
        for row in rows:
            table.add_row(*(Text(f"{value:.4g}" if isinstance(value, float) else str(value)) for value in row.values()))
        Console(width=120).print(table, "")
