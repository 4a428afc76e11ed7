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


@dataclass(frozen=True)
class Sources:
    name: str  # module:name
    folder: Path  # the working folder
    files: dict[Path, bytes]  # within it: the module, and all that it imports from there
    digest: bytes  # of those, and of the module if it is an installed one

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
        module, tops = self.name.partition(":")[0], {path.parts[0].removesuffix(".py") for path in self.files}
        for name in [name for name in sys.modules if name == module or name.partition(".")[0] in tops]:
            del sys.modules[name]


def sources_of(strategy: OwnStrategy) -> Sources:
    """Of one that `find_strategy` has just found by its name."""
    folder, module = Path.cwd(), strategy.name.partition(":")[0]
    files: dict[Path, bytes] = {}
    waiting, seen = {module.partition(".")[0]}, {"foray", *PACKAGES}
    while waiting := waiting - seen:
        seen.add(name := waiting.pop())
        for path in _files_of(name, folder):
            files[path.relative_to(folder)] = text = path.read_bytes()
            waiting |= _imports_in(text)
    texts = [text for _, text in sorted(files.items())]
    if not files and (installed := getattr(sys.modules[module], "__file__", None)) and Path(installed).is_file():
        texts = [Path(installed).read_bytes()]
    return Sources(strategy.name, folder, files, hashlib.sha256(b"\0".join(texts)).digest())


def _files_of(name: str, folder: Path) -> list[Path]:
    """Of the top-level module or package, if an import would take it from this folder."""
    spec = None if name == "__main__" else importlib.util.find_spec(name)
    if spec and str(folder / name) in (spec.submodule_search_locations or ()):
        return sorted((folder / name).rglob("*.py"))
    return [folder / f"{name}.py"] if spec and spec.origin == str(folder / f"{name}.py") else []


def _imports_in(source: bytes) -> set[str]:
    """The top-level names, also of imports inside functions."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # a package's file that nothing imports
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    return {name.partition(".")[0] for name in names}
