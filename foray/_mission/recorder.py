"""Keeps a run's folder up to date: the film as the run goes, a save now and then, and everything at its end."""

import contextlib
import threading
import time
from collections.abc import Mapping
from pathlib import Path

from foray._files.writing import write_text
from foray._runs.disk import Disk
from foray._runs.film import Film
from foray._runs.folder import save_run, snapshot
from foray._runs.recording import Recording
from foray._runs.run import Run
from foray._viewer.pages import own_report_page, report_page
from planner.errors import InputError

SAVE_EVERY = 5.0  # seconds
SAVING = 0.1  # of the processor, at most: a long run with SLAM has much to save


class Recorder:
    """`about` says how the run was started. No method raises for a disk that is full."""

    def __init__(self, run: Run, folder: Path, about: Mapping[str, object], *, with_scans: bool = False) -> None:
        self.disk, run.folder = Disk(folder), folder
        self.film = Film(run, self.disk, about)
        self.recordings = [Recording(self.disk, index) for index in range(len(run.robots)) if with_scans]
        self._run, self._about = run, about
        self._saver, self._save_at = threading.Thread(), time.monotonic() + SAVE_EVERY

    def save_if_due(self) -> None:
        """In the background, as much as it takes to continue the run, should this process be killed."""
        if time.monotonic() > self._save_at and not self._saver.is_alive():
            self._saver = threading.Thread(target=self._save, args=(snapshot(self._run),), name="save")
            self._saver.start()

    def finish(self) -> None:
        if self._saver.is_alive():
            self._saver.join()
        failures, folder = self.disk.failures, self.disk.folder
        self.film.end(save_run(snapshot(self._run), self.disk, self._about, last=True))
        for recording in self.recordings:
            recording.end()
        with self.disk.trying(), contextlib.suppress(InputError):  # not even the film's first line may have fitted
            write_text(folder / "report.html", report_page([folder]) if self.disk.failures else own_report_page(folder))
        self._run.is_saved = self.disk.failures == failures

    def _save(self, run: Run) -> None:
        began, worked = time.monotonic(), time.thread_time()
        self._save_at = began + SAVE_EVERY
        save_run(run, self.disk, self._about)
        self._save_at = began + max(SAVE_EVERY, (time.thread_time() - worked) / SAVING)
