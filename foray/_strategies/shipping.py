"""A user's strategy as it travels to a benchmark's workers, whose machines need not have the working folder."""

import ast
import contextlib
import hashlib
import importlib.util
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from foray._clashes import PACKAGES
from foray._strategies.finding import AnyStrategy, find_strategy
from foray._strategies.own import OwnStrategy

OURS = {"foray", "__main__", *PACKAGES}  # never sent, and never imported twice


@dataclass(frozen=True)
class Sources:
    name: str  # module:name
    folder: Path  # the working folder
    files: dict[Path, bytes]  # within it: the module, and all that it imports from there
    digest: bytes  # of those, or of the module's package if that is an installed one

    @contextlib.contextmanager
    def imported_afresh(self) -> Iterator[AnyStrategy]:
        """So that what a module remembers of one run reaches no other. The block runs in the folder, or in a copy."""
        with contextlib.ExitStack() as stack:
            folder = self.folder if self._lie_here() else self._unpacked(stack)
            stack.enter_context(contextlib.chdir(folder))
            stack.callback(setattr, sys, "path", sys.path[:])
            stack.callback(self._forget)
            self._forget()
            yield find_strategy(self.name)

    def _lie_here(self) -> bool:
        try:
            return self.folder.is_dir() and all(
                (self.folder / p).read_bytes() == text for p, text in self.files.items()
            )
        except OSError:
            return False

    def _unpacked(self, stack: contextlib.ExitStack) -> Path:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="foray-strategy-")))
        for path, text in self.files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(text)
        return folder

    def _forget(self) -> None:
        tops = {_top_of(self.name), *(path.parts[0].removesuffix(".py") for path in self.files)} - OURS
        for name in [name for name in sys.modules if name.partition(".")[0] in tops]:
            del sys.modules[name]


def sources_of(strategy: OwnStrategy) -> Sources:
    """Of one that `find_strategy` has just found by its name."""
    folder, top = Path.cwd(), _top_of(strategy.name)
    files: dict[Path, bytes] = {}
    waiting, seen = {top}, set(OURS)
    while waiting := waiting - seen:
        seen.add(name := waiting.pop())
        for path in _files_of(name):
            if path.is_relative_to(folder / name) or path == folder / f"{name}.py":
                files[path.relative_to(folder)] = text = path.read_bytes()
                waiting |= _imports_in(text)
    texts = [text for _, text in sorted(files.items())] or [path.read_bytes() for path in _files_of(top)]
    return Sources(strategy.name, folder, files, hashlib.sha256(b"\0".join(texts)).digest())


def _top_of(name: str) -> str:
    return name.partition(":")[0].partition(".")[0]


def _files_of(top: str) -> list[Path]:
    """The Python files of a top-level module or package, from wherever an import would take it."""
    spec = None if top in OURS else importlib.util.find_spec(top)
    if spec and spec.submodule_search_locations:
        return [path for place in spec.submodule_search_locations for path in sorted(Path(place).rglob("*.py"))]
    return [Path(spec.origin)] if spec and spec.origin and Path(spec.origin).is_file() else []


def _imports_in(source: bytes) -> set[str]:
    """The top-level names, also of imports inside functions."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # a package's file that nothing imports
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    return {name.partition(".")[0] for name in names}
