"""The ZeroMQ sockets of both ends."""

from __future__ import annotations

import contextlib
import errno
import ipaddress
import re
import secrets
from collections.abc import Iterator
from typing import TYPE_CHECKING

import zmq

from robot_bridge._driver import SetupError
from robot_bridge._wire.keys import Keys
from robot_bridge._wire.protocol import MAX_BYTES, MAX_CHART_BYTES

if TYPE_CHECKING:  # before pyzmq 23, as on Ubuntu 22.04, sockets are not generic
    Socket = zmq.Socket[bytes]

DEFAULT_ADDRESS = "tcp://127.0.0.1:7447"
ZENOH_PORT = 7447
QUEUE = 64  # messages
_FAILED_HANDSHAKES = (
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)


def is_loopback(address: str) -> bool:
    """Raises SetupError for what is no address at all."""
    parts = re.fullmatch(r"tcp://(\[[0-9a-fA-F:]+\]|[\w.*-]+):(\d{1,5})", address)
    if not parts or int(parts[2]) > 65535:
        raise SetupError(f"an address has the form tcp://HOST:PORT, not {address!r}")
    try:
        return ipaddress.ip_address(parts[1].strip("[]")).is_loopback
    except ValueError:
        return parts[1] == "localhost"


class _AllowList:
    def __init__(self, keys: Keys) -> None:
        self._peers = keys.peers

    def callback(self, domain: str, key: bytes) -> bool:
        return key in self._peers


@contextlib.contextmanager
def listening(address: str, keys: Keys | None) -> Iterator[Socket]:
    """The robot's end. Port 0 takes a free one."""
    with contextlib.ExitStack() as stack:
        context = zmq.Context()
        stack.callback(context.destroy)
        socket = _open(context, zmq.ROUTER, address, keys)
        socket.maxmsgsize = MAX_BYTES
        if keys:
            from zmq.auth.thread import ThreadAuthenticator  # it brings asyncio, which is slow to import

            authenticator = ThreadAuthenticator(context)
            authenticator.start()  # before pyzmq 25 it cannot be configured sooner. Nothing is bound yet
            stack.callback(authenticator.stop)
            authenticator.configure_curve_callback("*", _AllowList(keys))
            socket.curve_server = True
        try:
            socket.bind(address.replace("//localhost:", "//127.0.0.1:"))
        except zmq.ZMQError as error:
            raise SetupError(f"cannot listen on {address}: {_why_not(address, error.errno or 0)}") from error
        yield socket


def _why_not(address: str, number: int) -> str:
    if number != errno.EADDRINUSE:
        return zmq.strerror(number)
    host, _, port = address.rpartition(":")
    zenoh = "ROS 2's rmw_zenohd, whose port this is too, or " if int(port) == ZENOH_PORT else ""
    return (
        f"{zmq.strerror(number)}, likely by {zenoh}another onboard process. "
        f"Choose another port, as with --bind {host}:{int(port) % 65535 + 1}"
    )


def connect(context: zmq.Context[Socket], address: str, keys: Keys | None) -> tuple[Socket, Socket]:
    """The planner's end, and a socket that gets an event for each handshake that fails."""
    socket = _open(context, zmq.DEALER, address, keys)
    socket.maxmsgsize = MAX_CHART_BYTES
    socket.reconnect_ivl = 20
    socket.reconnect_ivl_max = 250
    if keys:
        socket.curve_serverkey = keys.peers[0]
    failures = socket.get_monitor_socket(_FAILED_HANDSHAKES, f"inproc://failures-{secrets.token_hex(8)}")
    try:
        socket.connect(address.replace("//localhost:", "//127.0.0.1:"))
    except zmq.ZMQError as error:
        raise SetupError(f"cannot connect to {address}: {zmq.strerror(error.errno or 0)}") from error
    return socket, failures


def _open(context: zmq.Context[Socket], kind: int, address: str, keys: Keys | None) -> Socket:
    if not is_loopback(address) and not keys:
        raise SetupError(f"{address} is not loopback, so the link needs keys: make them with `foray keys`, give --keys")
    socket = context.socket(kind)
    socket.linger = 200  # milliseconds for a last stop to get out
    socket.sndhwm = socket.rcvhwm = QUEUE
    socket.ipv6 = "[" in address
    if keys:
        socket.curve_publickey, socket.curve_secretkey = keys.public, keys.secret
    return socket
