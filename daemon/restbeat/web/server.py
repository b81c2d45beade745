"""What the station's and the ward's servers share."""

import logging
import os
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web

from restbeat.config.outputs import WebSettings
from restbeat.errors import InputError
from restbeat.outputs.commands import LARGEST_BYTES, CommandError
from restbeat.web.feed import Feed
from restbeat.web.guard import HEADERS, Guard, Handler

TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def command(path: str, act: Callable[[bytes], Awaitable[object] | object]) -> web.RouteDef:
    """A route that hands its body to `act`, which returns whether anything changed."""

    async def handle(request: web.Request) -> web.Response:
        try:
            changed = act(await request.read())
            return web.json_response({"changed": bool(await changed if isinstance(changed, Awaitable) else changed)})
        except CommandError as error:
            raise web.HTTPBadRequest(text=f"The command was refused: {error}.") from None

    return web.post(path, handle)


def _file(name: str) -> Handler:
    # Read at start, so that the page still opens when the card has failed.
    body = (files("restbeat.web") / "static" / name).read_bytes()

    async def handle(request: web.Request) -> web.Response:
        return web.Response(body=body, content_type=TYPES[PurePath(name).suffix], charset="utf-8")

    return handle


class Server:
    def __init__(self, settings: WebSettings, page: str, feed: Feed, routes: Iterable[web.RouteDef]) -> None:
        self._settings, self._guard = settings, Guard(settings)
        names = [
            each.name for each in (files("restbeat.web") / "static").iterdir() if PurePath(each.name).suffix in TYPES
        ]
        self._routes = [web.get("/", _file(page)), web.get("/feed", feed.stream, allow_head=False), *routes]
        self._routes += [web.get(f"/static/{name}", _file(name)) for name in names]

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[str]:
        """Yields the page's address."""

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(HEADERS)

        logging.getLogger("aiohttp.server").setLevel(logging.CRITICAL)  # it quotes bad requests, tokens and all
        app = web.Application(middlewares=[self._guard.check], client_max_size=4 * LARGEST_BYTES)
        app.add_routes(self._routes)
        app.on_response_prepare.append(add_headers)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1, handler_cancellation=True)
        host, port = self._settings.host, self._settings.port
        await runner.setup()
        try:
            try:
                await web.TCPSite(runner, host, port).start()
            except OSError as error:
                why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
                raise InputError(
                    f"Cannot serve the page at {host}:{port} ({why}). Change web.port or web.host."
                ) from None
            yield f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}/"
        finally:
            await runner.cleanup()
