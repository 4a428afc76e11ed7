"""Tables as Markdown, which reads well enough in a terminal too."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from foray._files.text import printable
from foray._files.writing import write_text
from foray._viewer.pages import bench_page

Tables = Mapping[str, Sequence[Mapping[str, object]]]  # by title


def save_summary(title: str, text: str, folder: Path) -> None:
    """As Markdown, and with the folder's plots as one page."""
    write_text(folder / "summary.md", text)
    write_text(folder / "report.html", bench_page(title, text, folder))


def sections(tables: Tables) -> str:
    return "\n".join(f"## {title}\n\n{markdown(rows)}" for title, rows in tables.items())


def markdown(rows: Sequence[Mapping[str, object]]) -> str:
    def text(value: object) -> str:
        plain = f"{value:.4g}" if isinstance(value, float) else str(value)
        return printable(plain).replace("\n", "?").replace("|", "\\|")

    header = list({name: None for row in rows for name in row})
    lines = [header, *([text(row.get(name, "")) for name in header] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "".join("| " + " | ".join(map(str.ljust, line, widths)) + " |\n" for line in lines)
