import signal
from pathlib import Path

import hypothesis
import pytest

from foray import _cli

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
hypothesis.settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would each command that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the real maps and logs in ../shared, which are not distributed")
    return folder


@pytest.fixture
def foray(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder. Returns its exit status, its output and its error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = _cli.run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
