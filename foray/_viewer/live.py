"""Starts the live view beside a run."""

import contextlib
import os
import subprocess
import sys
import threading
import webbrowser
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def live_view(folder: Path) -> Iterator[None]:
    """Prints the address, and at a desktop's terminal opens it. The server ends when its input closes."""
    command, pipe = [sys.executable, "-P", "-m", "foray._viewer.server", str(folder)], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, start_new_session=True) as server:
        assert server.stdout is not None
        if not (address := server.stdout.readline().strip()):
            raise RuntimeError("the live view did not start")
        print(f"Watch at {address}", flush=True)
        if sys.stdout.isatty() and (sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()):
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        yield
