"""What the station's and the ward's servers share."""

import asyncio
import logging
import os
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from functools import partial
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web

from restbeat.config.outputs import WebSettings
from restbeat.errors import InputError
from restbeat.events import to_json
from restbeat.languages import language, tr
from restbeat.outputs.commands import LARGEST_BYTES, CommandError
from restbeat.outputs.metrics import CONTENT_TYPE
from restbeat.web.access import HEADERS, Access, Handler
from restbeat.web.connections import BACKLOG, IDLE_S, ConnectionLimit
from restbeat.web.feed import Feed

TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


async def body_of(request: web.Request) -> bytes:
    try:
        async with asyncio.timeout(IDLE_S):
            return await request.read()
    except TimeoutError:
        raise web.HTTPRequestTimeout from None


def _refusal(error: CommandError) -> web.HTTPException:
    return web.HTTPBadRequest(text=tr("The command was refused: {reason}.", reason=tr(str(error))))


def command(path: str, act: Callable[[bytes], Awaitable[object] | object]) -> web.RouteDef:
    """A route that hands its body to `act`, which returns whether anything changed."""

    async def handle(request: web.Request) -> web.Response:
        try:
            changed = act(await body_of(request))
            return web.json_response({"changed": bool(await changed if isinstance(changed, Awaitable) else changed)})
        except CommandError as error:
            raise _refusal(error) from None

    return web.post(path, handle)


def answer(path: str, look: Callable[[], object]) -> web.RouteDef:
    async def handle(request: web.Request) -> web.Response:
        return web.json_response(look())

    return web.get(path, handle)


def metrics_route(exposition: Callable[[], bytes]) -> web.RouteDef:
    async def handle(request: web.Request) -> web.Response:
        return web.Response(body=exposition(), headers={"Content-Type": CONTENT_TYPE})

    return web.get("/metrics", handle)


@web.middleware
async def _refusing(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except CommandError as error:
        raise _refusal(error) from None


def _file(name: str) -> Handler:
    # Read at start, so that the page still opens when the card has failed.
    body = (files("restbeat.web") / "static" / name).read_bytes()

    async def handle(request: web.Request) -> web.Response:
        return web.Response(body=body, content_type=TYPES[PurePath(name).suffix], charset="utf-8")

    return handle


async def _texts(request: web.Request) -> web.Response:
    script = f"export const LANGUAGE = {to_json(language().code)}, TEXTS = {to_json(language().texts)};\n"
    return web.Response(text=script, content_type=TYPES[".js"])


def page_under(prefix: str, page: str, feed: Feed, routes: Iterable[web.RouteDef]) -> list[web.RouteDef]:
    own = [web.get("/", _file(page)), web.get("/feed", feed.stream, allow_head=False), *routes]
    return [web.RouteDef(route.method, prefix + route.path, route.handler, route.kwargs) for route in own]


class Server:
    def __init__(self, settings: WebSettings, page: str, feed: Feed, routes: Iterable[web.RouteDef]) -> None:
        self._settings, self._access = settings, Access(settings)
        names = [
            each.name for each in (files("restbeat.web") / "static").iterdir() if PurePath(each.name).suffix in TYPES
        ]
        self._routes = page_under("", page, feed, routes)
        self._routes += [web.get(f"/static/{name}", _file(name)) for name in names]
        self._routes.append(web.get("/static/texts.js", _texts))

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[str]:
        """Yields the page's address."""

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(HEADERS)
            self._access.keep_signed_in(request, response)

        logging.getLogger("aiohttp.server").setLevel(logging.CRITICAL)  # it quotes bad requests, tokens and all
        limit = ConnectionLimit()
        app = web.Application(
            middlewares=[self._access.check, limit.note, _refusing], client_max_size=4 * LARGEST_BYTES
        )
        app.add_routes(self._routes)
        app.on_response_prepare.append(add_headers)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1, handler_cancellation=True)
        host, port = self._settings.host, self._settings.port
        await runner.setup()
        assert runner.server
        loop, admit = asyncio.get_running_loop(), partial(limit.admit, runner.server)
        closing_idle, listener = loop.create_task(limit.keep_closing_idle()), None
        try:
            try:
                listener = await loop.create_server(admit, host, port, backlog=BACKLOG)
            except OSError as error:
                why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
                raise InputError(
                    f"Cannot serve the page at {host}:{port} ({why}). Change web.port or web.host."
                ) from None
            yield f"http://{f'[{host}]' if ':' in host else host}:{listener.sockets[0].getsockname()[1]}/"
        finally:
            closing_idle.cancel()
            if listener:
                listener.close()
            await runner.cleanup()
