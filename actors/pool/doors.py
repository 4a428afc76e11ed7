"""Plain TCP between two processes that Ray has introduced. A message costs a twentieth of a call through Ray."""

import contextlib
import errno
import os
import pickle
import secrets
import socket
import struct
from collections.abc import Iterable, Iterator
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, answer_challenge, deliver_challenge
from typing import Any, NamedTuple

LOOPBACK = "127.0.0.1"
LENGTH = struct.Struct("!Q")  # before each message
HANDSHAKE = 5  # seconds
LOST = EOFError, OSError, AuthenticationError


class Door(NamedTuple):
    host: str
    port: int
    key: bytes


class Doorway:
    """Listens on the first of these ports that is free, until one caller has shown that it has the key."""

    def __init__(self, host: str = LOOPBACK, ports: Iterable[int] = (0,)) -> None:
        self._server = _listening(host, ports)
        self.door = Door(host, self._server.getsockname()[1], secrets.token_bytes())

    def admit(self) -> socket.socket:
        """Whatever else calls is turned away."""
        with self._server:
            while True:
                caller, _ = self._server.accept()
                with caller, contextlib.suppress(*LOST), Connection(os.dup(caller.fileno())) as connection:
                    _wait_at_most(HANDSHAKE, caller)
                    deliver_challenge(connection, self.door.key)
                    answer_challenge(connection, self.door.key)
                    _wait_at_most(0, caller)
                    return _as_socket(connection)


def enter(door: Door) -> socket.socket:
    return _as_socket(Client((door.host, door.port), authkey=door.key))


def framed(message: object) -> bytes:
    pickled = pickle.dumps(message)
    return LENGTH.pack(len(pickled)) + pickled


def messages(peer: socket.socket) -> Iterator[Any]:
    """Until the other end closes."""
    with peer.makefile("rb") as stream, contextlib.suppress(ConnectionError):
        while len(header := stream.read(LENGTH.size)) == LENGTH.size:
            (length,) = LENGTH.unpack(header)
            if len(pickled := stream.read(length)) == length:
                yield pickle.loads(pickled)


def _listening(host: str, ports: Iterable[int]) -> socket.socket:
    for port in ports:
        try:
            return socket.create_server((host, port))
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
    raise OSError(f"no port is free on {host}")


def _wait_at_most(seconds: int, peer: socket.socket) -> None:
    """For each read, or with 0 for ever. A `Connection` reads the descriptor itself, and knows no `settimeout`."""
    peer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", seconds, 0))


def _as_socket(connection: Connection) -> socket.socket:
    with connection:
        peer = socket.socket(fileno=os.dup(connection.fileno()))
    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return peer
