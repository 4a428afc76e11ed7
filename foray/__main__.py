"""The start of the `foray` command: what must be in place before the slow imports."""

import contextlib
import gc
import os
import signal
import sys

from foray import _clashes, _signals

INTERRUPTED = 130


def main() -> None:
    try:
        sys.exit(_run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _run(arguments: list[str]) -> int:
    """`explore` ends in good order on a signal, however early that comes. The others are cut short, as by Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or its idle threads spin for a tenth of a second
    is_a_run = arguments[:1] == ["explore"]
    with contextlib.ExitStack() as putting_off:
        putting_off.enter_context(_signals.deferred(deliver=not is_a_run))
        try:
            _clashes.import_packages_first()
        except ImportError as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
        from foray import _cli
        from robot_bridge._terminal import sturdy_output

        gc.freeze()  # what was imported stays, so no collection need look through it
        if not is_a_run:
            putting_off.close()
        with sturdy_output():
            return _cli.run(arguments)


if __name__ == "__main__":
    main()
