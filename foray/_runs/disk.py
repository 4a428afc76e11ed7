"""Writing during a run, which a full disk must not end."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path

MOST_BACKLOG = 2**26  # bytes that wait for room: an hour of a usual recording


class Disk:
    """Counts the writes to a folder that fail, and warns of the first."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.failures = folder, 0

    @contextlib.contextmanager
    def trying(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failures += 1
            if self.failures == 1:
                text = "Cannot write in %s: %s. The run goes on, and each file there stays as it was last saved"
                logging.getLogger("foray").warning(text, self.folder, error.strerror or error)


class Appended:
    """A file that only grows. What does not fit is kept and tried again, so the file may end early but has no gap."""

    def __init__(self, disk: Disk, name: str) -> None:
        self._disk, self._path, self._backlog = disk, disk.folder / name, bytearray()
        self._has_ended = False

    def write(self, data: bytes) -> int:
        self._has_ended = self._has_ended or len(self._backlog) > MOST_BACKLOG
        if self._has_ended:
            self._disk.failures += 1
        else:
            self._backlog += data
        return len(data)

    def flush(self) -> None:
        with self._disk.trying(), self._path.open("ab", buffering=0) as file:
            while self._backlog:
                del self._backlog[: file.write(self._backlog)]
