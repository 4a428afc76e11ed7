"""Serves a run's film on loopback. It is a process of its own, and meets the planner only in the run's folder."""

import asyncio
import os
import secrets
import socket
import sys
import time
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from foray._runs import film, orders
from foray._viewer.pages import live_page
from planner.errors import InputError

MOST_BYTES = 2**21  # of film in one answer, to the end of a line
GRACE = 4.0  # seconds after its last request that a browser is waited for, to fetch the ending


class Server:
    def __init__(self, folder: Path) -> None:
        self._folder, self._token, self._asked = folder, secrets.token_urlsafe(16), -GRACE
        self._path, self._sent = folder / film.NAME, 0

    async def serve(self) -> None:
        """Prints the address, and serves until standard input ends."""
        app = web.Application(middlewares=[self._guard])
        app.add_routes([web.get("/", self._page), web.get("/film", self._film), web.post("/{order}", self._order)])
        await (runner := web.AppRunner(app, shutdown_timeout=1)).setup()
        listener = socket.create_server(("127.0.0.1", 0))
        await web.SockSite(runner, listener).start()
        print(f"http://127.0.0.1:{listener.getsockname()[1]}/?token={self._token}", flush=True)
        await asyncio.to_thread(os.read, sys.stdin.fileno(), 1)
        while time.monotonic() - self._asked < GRACE and self._path.exists() and self._sent < self._path.stat().st_size:
            await asyncio.sleep(0.05)
        await asyncio.sleep(0.2)  # for other pages that show the same run
        await runner.cleanup()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """The host is checked against DNS rebinding. Its port is not, so that an SSH tunnel may use another."""
        if request.host.partition(":")[0] not in ("127.0.0.1", "localhost"):
            raise web.HTTPForbidden(text="This view answers only as 127.0.0.1 or localhost.")
        if request.headers.get("Origin", f"http://{request.host}") != f"http://{request.host}":
            raise web.HTTPForbidden(text="Requests from other pages are refused.")
        if not secrets.compare_digest(request.query.get("token", "").encode(errors="replace"), self._token.encode()):
            raise web.HTTPForbidden(text="Open the whole address that Foray printed, with its token.")
        response = await handler(request)
        response.headers.update({"Cache-Control": "no-store", "X-Frame-Options": "DENY"})
        return response

    async def _page(self, _: web.Request) -> web.Response:
        return web.Response(text=live_page(), content_type="text/html")

    async def _film(self, request: web.Request) -> web.Response:
        """Whole lines, from a byte on."""
        start, data = request.query.get("from", "0"), b""
        if not (start.isascii() and start.isdigit() and len(start) < 16):
            raise web.HTTPBadRequest(text="from must be a count of bytes")
        if self._path.exists():
            with self._path.open("rb") as file:
                file.seek(int(start))
                data = file.read(MOST_BYTES) + file.readline()
        self._asked, self._sent = time.monotonic(), int(start) + len(data)
        return web.Response(body=data[: data.rfind(b"\n") + 1], content_type="text/plain")

    async def _order(self, request: web.Request) -> web.Response:
        order = next((order for order in orders.ORDERS if order == request.match_info["order"]), None)
        if order is None:
            raise web.HTTPNotFound
        robot = request.query.get("robot", "")
        if robot and not (robot.isascii() and robot.isdigit() and len(robot) < 16):
            raise web.HTTPBadRequest(text="robot must be a number")
        try:
            await asyncio.to_thread(orders.give, order, orders.running(self._folder), int(robot) if robot else None)
        except InputError as error:
            raise web.HTTPConflict(text=str(error)) from error
        return web.Response()


if __name__ == "__main__":
    asyncio.run(Server(Path(sys.argv[1])).serve())
