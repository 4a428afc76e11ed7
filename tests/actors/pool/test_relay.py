"""Relays and their doors, on real sockets, and with real Ray where it has a part."""

import pickle
import signal
import socket
from multiprocessing import AuthenticationError
from pathlib import Path

import commands
import numpy as np
import psutil
import pytest
from commands import pid_of
from floors import half_known, room, scene_of
from robots import until

from actors.in_process import InProcess
from actors.pool import doors
from actors.pool.doors import LOOPBACK, Doorway, enter, framed, messages
from actors.pool.executor import pool
from actors.pool.messages import Connect, Failure, MapUpdate, Work
from actors.pool.mirror import Mirror
from actors.pool.relay import PORTS, Relay
from foray._mission.threads import in_background
from foray._strategies.making import local_planner
from planner.kernel.laser import Laser
from planner.mapping.grid import Box, Grid
from planner.types import State


def test_only_a_caller_with_the_key_is_admitted_and_no_other_keeps_it_out(monkeypatch):
    monkeypatch.setattr(doors, "HANDSHAKE", 1)
    doorway = Doorway()
    admitted = in_background(doorway.admit)
    with pytest.raises(AuthenticationError):
        enter(doorway.door._replace(key=b"another"))
    socket.create_connection(doorway.door[:2]).close()
    browser, silent = (socket.create_connection(doorway.door[:2]) for _ in range(2))
    browser.sendall(b"GET / HTTP/1.0\r\n\r\n")
    with browser, silent, enter(doorway.door) as caller, admitted.result(30) as host:
        caller.sendall(framed("one") + framed(bytes(1000)) + framed("cut short")[:-1])
        caller.shutdown(socket.SHUT_WR)
        assert list(messages(host)) == ["one", bytes(1000)]


def test_a_doorway_takes_the_first_port_that_is_free():
    with socket.create_server((LOOPBACK, 0)) as other:
        taken = other.getsockname()[1]
        assert Doorway(LOOPBACK, [taken, 0]).door.port != taken
        with pytest.raises(OSError, match="no port is free"):
            Doorway(LOOPBACK, [taken])
    assert 10002 <= min(PORTS) < max(PORTS) <= 19999  # as docs/cluster.md has users open


class Node:
    """A relay, with this test as its broker and its actors."""

    def __init__(self):
        self.broker = enter(Relay().open(LOOPBACK))
        self.signs = (sign for news in messages(self.broker) for sign in news)

    def order(self, *orders):
        self.broker.sendall(framed(orders))

    def actor(self, number):
        doorway = Doorway()
        self.order(Connect(number, doorway.door))
        actor = doorway.admit()
        actor.sendall(framed(None))
        assert next(self.signs) == (number, None)
        return actor


def test_a_node_is_sent_the_maps_changes_once_and_an_actor_that_does_not_read_holds_up_no_other():
    scene, source, node = scene_of(room(200, 200)), Mirror(), Node()
    source.show(scene.settings, scene.grid)
    with node.broker, node.actor(0), node.actor(1) as early:
        node.order(source.update_for(node), Work({0: b"", 1: b"first"}, 1.0))
        scene.grid.cells[40:50, 90:100] ^= 100
        scene.grid.touch(Box(40, 90, 50, 100))
        change = source.update_for(node)
        assert len(pickle.dumps(change)) < 1000
        node.order(change)
        heard = messages(early)
        whole, work, changed = next(heard), next(heard), next(heard)
        (replica := Grid.from_patch(whole.patch)).apply(changed.patch)
        assert (work, np.array_equal(replica.cells, scene.grid.cells)) == ((b"first", 1.0), True)
        early.sendall(framed(b"results"))
        assert next(node.signs) == (1, b"results")

        with node.actor(2) as late:
            update = next(messages(late))
            assert isinstance(update, MapUpdate)
            assert np.array_equal(Grid.from_patch(update.patch).cells, scene.grid.cells)
        assert next(node.signs) == (2, Failure("died"))


def test_results_hold_through_the_death_and_the_freeze_of_a_relay(caplog, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(commands.__file__).parent))
    scene = scene_of(half_known(), "smc.island=8")

    def planned(executor):
        return local_planner("smc", executor, 1).plan(scene, State(3, 3, 1), Laser()).controls

    def relays():
        living = commands.alive(psutil.Process().children(recursive=True))
        return [process for process in living if "ray::Relay" in " ".join(process.cmdline())]

    with pool(2, as_if_on_nodes_of=2) as two:
        for number, named in ((signal.SIGKILL, "has lost its relay"), (signal.SIGSTOP, "does not answer")):
            assert np.array_equal(planned(two), planned(InProcess()))
            before, (relay,) = set(two.health.usable), relays()
            relay.send_signal(number)
            assert np.array_equal(planned(two), planned(InProcess()))
            assert named in caplog.text
            until(lambda before=before: len(set(two.health.usable) - before) == 2, 90)
            assert set(two.run(scene, [pid_of] * 2)) == {pid for _, pid in two.health.usable}
