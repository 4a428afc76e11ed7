"""Keeps a broker running for a pool, and starts another when it ends or falls silent."""

import contextlib
import logging
import os
import queue
import shutil
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection

from actors.cluster.confinement import ending_descendants, new_home
from actors.pool.messages import Answers, Errands, Fault, Health, Round, Wish

log = logging.getLogger("foray")

START_WITHIN = 120.0  # seconds
SILENT_AFTER = 10.0
RESTART_AFTER = 2.0


class BrokerProcess:
    """One life of a broker. Sending never waits."""

    def __init__(self, wish: Wish) -> None:
        self._home = None if wish.cluster else new_home()  # made here, to be removed even if the broker is killed
        self._socket, theirs = socket.socketpair()
        with theirs:
            # In a session of its own, so that Ctrl-C reaches the planner alone. It ends when the socket closes.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "actors.pool.broker", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        self.connection = Connection(self._socket.dup().detach())
        self.connection.send((wish, self._home))
        self._outbox: queue.SimpleQueue[Round | Errands | None] = queue.SimpleQueue()
        self.send: Callable[[Round | Errands], None] = self._outbox.put
        threading.Thread(target=self._write, daemon=True).start()

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while message := self._outbox.get():
                self.connection.send(message)

    def stop_listening(self) -> None:
        """Wakes whoever waits for a message. Closing both ways would have the broker begin to end Ray, slowly."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RD)

    def close(self) -> None:
        """Kills it, and any Ray of its own. They hold nothing to keep, and take seconds to end in good order."""
        self._signal_group(signal.SIGSTOP)  # so that nothing more is started meanwhile
        with ending_descendants(self._process.pid):  # Ray's workers are in groups of their own
            self._signal_group(signal.SIGKILL)
        self._process.wait()
        if self._home:
            shutil.rmtree(self._home, ignore_errors=True)
        self._outbox.put(None)
        self._socket.close()
        self.connection.close()

    def _signal_group(self, number: int) -> None:
        """The broker has not been waited for, so its id is still its own even if it has ended."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, number)


class Supervisor:
    def __init__(self, wish: Wish) -> None:
        self.health, self.broker = Health(), BrokerProcess(wish)
        self.answers: queue.SimpleQueue[Answers | None] = queue.SimpleQueue()  # None when a broker has ended
        self.errands_done: queue.SimpleQueue[Answers | None] = queue.SimpleQueue()  # likewise
        self.failure: str | None = None  # why the latest broker ended
        self.served = False  # whether any broker has reached Ray. If the first does not, no other is tried
        self._wish, self._closed = wish, threading.Event()
        self._thread = threading.Thread(target=self._supervise, name="supervisor", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self.broker.stop_listening()
        self._thread.join()

    def _supervise(self) -> None:
        while True:
            failure, self.health = self._listen(), Health()
            self.answers.put(None)
            self.errands_done.put(None)
            if self.served and failure != self.failure and not self._closed.is_set():
                log.warning("Ray: %s", failure)
            self.failure = failure
            self.broker.close()
            if not self.served or self._closed.wait(RESTART_AFTER):
                return
            self.broker = BrokerProcess(self._wish)

    def _listen(self) -> str:
        connection, patience = self.broker.connection, START_WITHIN
        with contextlib.suppress(EOFError, OSError):
            while not self._closed.is_set() and connection.poll(patience):
                message, patience = connection.recv(), SILENT_AFTER
                if isinstance(message, Answers):
                    (self.errands_done if message.is_errand else self.answers).put(message)
                elif isinstance(message, Health):
                    self.health, self.failure, self.served = message, None, True
                elif isinstance(message, Fault) and message.fatal:
                    return message.text
                else:
                    log.warning("Ray: %s", message.text)
        return "the head, or this machine's node, is lost"
