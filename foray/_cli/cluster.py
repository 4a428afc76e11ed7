"""`foray cluster`."""

import functools

from cyclopts import App

from actors.cluster.access import head_at
from actors.cluster.embedded import usable_cores
from actors.cluster.node import run_head, run_worker
from actors.cluster.status import node_status
from foray._bench.tables import markdown
from foray._files.arguments import require_between

app = App(name="cluster", help="Run the nodes of a Ray cluster, for --cluster.")
_say = functools.partial(print, flush=True)


@app.command
def head(address: str, /, *, cores: int | None = None) -> None:
    """Run the head on this machine, until Ctrl-C. Makes a token if there is none.

    Args:
        address: HOST or HOST:PORT, as the other machines reach this one.
        cores: How many it lends to planning. The default is all.
    """
    run_head(head_at(address), _cores(cores), _say)


@app.command
def worker(address: str, /, *, cores: int | None = None) -> None:
    """Join this machine to a cluster, until Ctrl-C. It joins again after losing the head.

    Args:
        address: The head's HOST or HOST:PORT.
        cores: How many it lends to planning. The default is all.
    """
    run_worker(head_at(address), _cores(cores), _say)


@app.command
def status(address: str, /) -> int:
    """Show each node, its actors and its round-trip time from this machine.

    Args:
        address: The head's HOST or HOST:PORT.
    """
    rows = node_status(address)
    print(markdown(rows), end="")
    return int(any(row["state"] != "ready" for row in rows))


def _cores(cores: int | None) -> int:
    require_between("cores", cores or 0, 0, 4 * usable_cores())
    return usable_cores() if cores is None else cores
