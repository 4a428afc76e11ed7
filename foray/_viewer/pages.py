"""Pages that are one file each, and load nothing."""

import base64
import gzip
import html
import json
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from string import Template

from foray._runs.film import NAME, read_film

SCRIPTS = "film.js", "zones.js", "map.js", "panels.js", "main.js"


def report_page(folders: Sequence[Path]) -> str:
    """Of films that may be anyone's, and are read to check them."""
    return _with_films(json.dumps([list(read_film(folder)) for folder in folders], separators=(",", ":")).encode())


def own_report_page(folder: Path) -> str:
    """Of a film that this process has just written."""
    *whole_lines, _ = (folder / NAME).read_bytes().split(b"\n")
    return _with_films(b"[[" + b",".join(whole_lines) + b"]]")


def live_page() -> str:
    return _viewer("")


def bench_page(title: str, text: str, folder: Path) -> str:
    """`text` has headings, paragraphs and tables, as the benchmarks write them. The plots are the folder's."""
    parts = [f"<h1>{html.escape(title)}</h1>", *map(_block, text.strip().split("\n\n"))]
    for plot in sorted(folder.glob("*.png")):
        data = base64.b64encode(plot.read_bytes()).decode()
        parts.append(f'<img alt="{html.escape(plot.stem)}" src="data:image/png;base64,{data}">')
    return _page(title, f"<article>{''.join(parts)}</article>")


def _block(text: str) -> str:
    if not text.startswith("|"):
        return f"<h2>{html.escape(text[3:])}</h2>" if text.startswith("## ") else f"<p>{html.escape(text)}</p>"
    header, _, *rows = (
        [c.strip().replace("\\|", "|") for c in re.split(r"(?<!\\)\|", line)[1:-1]] for line in text.splitlines()
    )
    tagged = [("th", header), *(("td", row) for row in rows)]
    lines = ("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) for tag, cells in tagged)
    return f'<div class="scroll" tabindex="0"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>'


def _with_films(films: bytes) -> str:
    return _viewer(base64.b64encode(gzip.compress(films, 1, mtime=0)).decode())


def _viewer(films: str) -> str:
    script = "\n".join(map(_asset, SCRIPTS))
    data = f'<script id="films" type="application/octet-stream">{films}</script>'
    return _page("Foray", f'{_asset("viewer.html")}{data}<script type="module">{script}</script>')


def _page(title: str, body: str) -> str:
    return Template(_asset("page.html")).substitute(title=html.escape(title), style=_asset("page.css"), body=body)


def _asset(name: str) -> str:
    return resources.files("foray._viewer").joinpath(name).read_text("utf-8")
