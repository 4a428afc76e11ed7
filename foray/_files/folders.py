"""Folders for results. One that holds anything is never written to, so no result is overwritten."""

import itertools
import re
import time
from pathlib import Path

from foray._files.arguments import spelled
from planner.errors import InputError

RUNS = Path("runs")


def dated(name: str) -> Path:
    """Where results go if no folder is named."""
    return RUNS / (time.strftime("%Y%m%d-%H%M%S-") + re.sub(r"[^\w-]+", "-", Path(name).stem)[:40])


def check_unused(folder: Path) -> None:
    try:
        used = folder.exists() and (not folder.is_dir() or any(folder.iterdir()))
    except OSError as error:
        raise InputError(f"cannot use the folder {folder}: {error.strerror}") from error
    if used:
        raise InputError(f"{folder} exists and is not an empty folder; choose another {spelled('out')}")


def claim(out: Path | None, name: str, first_file: str) -> Path:
    """Make `out`, or else a dated folder. Its first file, empty as yet, keeps out a run that starts just then."""
    if out is not None:
        check_unused(out)
        if not _mark(out, first_file):
            raise InputError(f"another run is using {out}; choose another {spelled('out')}")
        return out
    first = dated(name)
    folders = itertools.chain([first], (Path(f"{first}-{n}") for n in itertools.count(2)))
    return next(folder for folder in folders if not folder.exists() and _mark(folder, first_file))


def _mark(folder: Path, first_file: str) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / first_file).touch(exist_ok=False)
    except OSError as error:
        if isinstance(error, FileExistsError) and folder.is_dir():
            return False
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    return True


def numbered(name: str, index: int) -> str:
    """Of the file that the robot with this index has, where the first one's has that name."""
    stem, _, suffix = name.partition(".")
    return f"{stem}-{index + 1}.{suffix}" if index else name
