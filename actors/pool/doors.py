"""Plain TCP between two processes that Ray has introduced. A message costs a twentieth of a call through Ray."""

import contextlib
import os
import pickle
import secrets
import socket
import struct
from collections.abc import Iterable, Iterator
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener
from typing import Any, NamedTuple

LOOPBACK = "127.0.0.1"
LENGTH = struct.Struct("!Q")  # before each message
LOST = EOFError, OSError, AuthenticationError


class Door(NamedTuple):
    host: str
    port: int
    key: bytes


class Doorway:
    """Listens on the first of these ports that is free, until one caller has shown that it has the key."""

    def __init__(self, host: str = LOOPBACK, ports: Iterable[int] = (0,)) -> None:
        key = secrets.token_bytes()
        for port in ports:
            with contextlib.suppress(OSError):
                self._listener = Listener((host, port), authkey=key)
                self.door = Door(host, int(self._listener.address[1]), key)
                return
        raise OSError(f"no port is free on {host}")

    def admit(self) -> socket.socket:
        with self._listener:
            while True:
                with contextlib.suppress(EOFError, ConnectionError, AuthenticationError):
                    return _as_socket(self._listener.accept())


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


def _as_socket(connection: Connection) -> socket.socket:
    with connection:
        peer = socket.socket(fileno=os.dup(connection.fileno()))
    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return peer
