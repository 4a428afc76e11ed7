"""`foray map info`."""

import json as json_text
from pathlib import Path

from foray._files.map_files import load_map
from planner.mapping.grid import FREE, OCCUPIED


def info(map: Path, /, *, json: bool = False) -> None:
    """Show a map's size, and how many of its cells are free, occupied and unknown.

    Args:
        map: A ROS map's YAML file.
        json: Print JSON.
    """
    known = load_map(map)
    cells, (height, width) = known.cells, known.cells.shape
    free, occupied = int((cells == FREE).sum()), int((cells == OCCUPIED).sum())
    counts = {"free": free, "occupied": occupied, "unknown": cells.size - free - occupied}
    graded = counts["unknown"] - int((cells < 0).sum())
    if json:
        size = {"width": width, "height": height, "resolution": known.resolution, "origin": known.origin}
        print(json_text.dumps(size | counts | {"graded": graded}))
        return
    side = known.resolution
    print(f"{width} × {height} cells of {side:g} m: {width * side:g} m × {height * side:g} m")
    print("origin   x {:g}, y {:g}, yaw {:g}".format(*known.origin))
    for name, count in counts.items():
        note = f", of which {graded:,} are graded" if name == "unknown" and graded else ""
        print(f"{name:9}{count:,} cells, {count * side**2:,.1f} m²{note}")
