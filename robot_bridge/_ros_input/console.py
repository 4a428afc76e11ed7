"""What the driver tells its owner."""

import contextlib
import sys

COMPLAIN_AFTER = 3.0  # seconds; discovery takes less


class Console:
    """A terminal that has gone must not keep the robot from braking."""

    def __init__(self) -> None:
        self._warned: set[str] = set()

    def note(self, text: str) -> None:
        with contextlib.suppress(OSError):
            print(text, flush=True)

    def warn(self, text: str) -> None:
        """Once. What follows a colon may vary."""
        if (kind := text.partition(":")[0]) not in self._warned:
            self._warned.add(kind)
            with contextlib.suppress(OSError):
                print(f"warning: {text}", file=sys.stderr, flush=True)
