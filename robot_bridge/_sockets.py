"""The ZeroMQ sockets of both ends."""

import ipaddress
import re

import zmq

from robot_bridge._driver import SetupError
from robot_bridge._protocol import MAX_BYTES

Socket = zmq.Socket[bytes]

DEFAULT_ADDRESS = "tcp://127.0.0.1:7447"
QUEUE = 64  # messages


def is_loopback(address: str) -> bool:
    """Raises SetupError for what is no address at all."""
    parts = re.fullmatch(r"tcp://(\[[0-9a-fA-F:]+\]|[\w.*-]+):(\d{1,5})", address)
    if not parts or int(parts[2]) > 65535:
        raise SetupError(f"an address has the form tcp://HOST:PORT, not {address!r}")
    try:
        return ipaddress.ip_address(parts[1].strip("[]")).is_loopback
    except ValueError:
        return parts[1] == "localhost"


def _open(context: zmq.Context[Socket], kind: int, address: str) -> Socket:
    if not is_loopback(address):
        raise SetupError(f"the link is not encrypted, so it runs on loopback only, not on {address}; use an SSH tunnel")
    socket = context.socket(kind)
    socket.linger = 200  # milliseconds for a last stop to get out
    socket.maxmsgsize = MAX_BYTES
    socket.sndhwm = socket.rcvhwm = QUEUE
    socket.ipv6 = "[" in address
    return socket


def bind(context: zmq.Context[Socket], address: str) -> Socket:
    """The robot's end. Port 0 takes a free one."""
    socket = _open(context, zmq.ROUTER, address)
    try:
        socket.bind(address.replace("//localhost:", "//127.0.0.1:"))
    except zmq.ZMQError as error:
        socket.close(0)
        raise SetupError(f"cannot listen on {address}: {zmq.strerror(error.errno or 0)}") from error
    return socket


def connect(context: zmq.Context[Socket], address: str) -> Socket:
    """The planner's end."""
    socket = _open(context, zmq.DEALER, address)
    socket.reconnect_ivl = 20
    socket.reconnect_ivl_max = 250
    socket.connect(address.replace("//localhost:", "//127.0.0.1:"))
    return socket
