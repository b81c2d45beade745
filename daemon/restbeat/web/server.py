"""What the station's and the ward's servers share."""

import asyncio
import logging
import os
import ssl
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from functools import partial
from importlib.resources import files
from pathlib import Path, PurePath
from urllib.parse import urlsplit

from aiohttp import web

from restbeat.config.outputs import WebSettings
from restbeat.errors import InputError
from restbeat.events import FaultReport, to_json
from restbeat.languages import language
from restbeat.outputs.commands import LARGEST_BYTES
from restbeat.storage.devices import Device
from restbeat.system.certificates import CERTIFICATE_FILE, authority_of, server_context
from restbeat.system.network import EVERY_ADDRESS, own_address, own_names
from restbeat.web.access import HEADERS, Access, Handler, needing
from restbeat.web.connections import BACKLOG, ConnectionLimit
from restbeat.web.feed import Feed
from restbeat.web.pairing import Pairing
from restbeat.web.requests import refusing
from restbeat.wording.faults import meanings

HANDSHAKE_S = 5
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def _file(name: str) -> Handler:
    # Read at start, so that the page still opens when the card has failed.
    body = (files("restbeat.web") / "static" / name).read_bytes()

    async def handle(request: web.Request) -> web.Response:
        return web.Response(body=body, content_type=TYPES[PurePath(name).suffix], charset="utf-8")

    return handle


async def _texts(request: web.Request) -> web.Response:
    given = {"LANGUAGE": language().code, "TEXTS": language().texts, "FAULTS": meanings()}
    script = "".join(f"export const {name} = {to_json(value)};\n" for name, value in given.items())
    return web.Response(text=script, content_type=TYPES[".js"])


def page_under(
    prefix: str, page: str, feed: Feed, routes: Iterable[web.RouteDef], views: Iterable[str] = ("/",)
) -> list[web.RouteDef]:
    """All `views` are one document, so that its alarms go on sounding from one to the next."""
    own = [*(web.get(view, _file(page)) for view in views), web.get("/feed", feed.stream, allow_head=False), *routes]
    return [web.RouteDef(route.method, prefix + route.path, route.handler, route.kwargs) for route in own]


class Server:
    def __init__(
        self,
        settings: WebSettings,
        state_dir: Path,
        routes: Iterable[web.RouteDef],
        feeds: Iterable[Feed],
        report: FaultReport,
    ) -> None:
        self._settings, self._state_dir, self._access, self._feeds = settings, state_dir, Access(settings), list(feeds)
        self._pairing = Pairing(self._access, state_dir, report)
        self._pairing.on_revoked = self._shut_out
        names = [
            each.name for each in (files("restbeat.web") / "static").iterdir() if PurePath(each.name).suffix in TYPES
        ]
        self._routes = [*routes, *self._pairing.routes, web.get("/static/texts.js", _texts)]
        self._routes += [web.get(f"/static/{name}", _file(name)) for name in names]
        if settings.tls:
            self._routes.append(needing("anyone", web.get("/certificate.crt", self._certificate)))

    def _shut_out(self, device: Device) -> None:
        for feed in self._feeds:
            feed.drop_those_of(device)

    async def _certificate(self, request: web.Request) -> web.Response:
        body = await asyncio.to_thread(authority_of, self._state_dir / CERTIFICATE_FILE)
        return web.Response(body=body, content_type="application/x-x509-ca-cert")

    async def _tls(self) -> ssl.SSLContext | None:
        if not self._settings.tls:
            return None
        settings = self._settings
        names = [*own_names(), own_address(), "localhost", "127.0.0.1", settings.host, *settings.allowed_hosts]
        names.append(urlsplit(settings.url or "").hostname)
        wanted = [name for name in names if name and name not in EVERY_ADDRESS]
        return await asyncio.to_thread(server_context, self._state_dir / CERTIFICATE_FILE, wanted)

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[str]:
        """Yields the page's address."""

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(HEADERS)
            self._access.keep_signed_in(request, response)

        logging.getLogger("aiohttp.server").setLevel(logging.CRITICAL)  # it quotes bad requests, tokens and all
        limit = ConnectionLimit()
        app = web.Application(middlewares=[self._access.check, limit.note, refusing], client_max_size=4 * LARGEST_BYTES)
        app.add_routes(self._routes)
        app.on_response_prepare.append(add_headers)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1, handler_cancellation=True)
        host, port = self._settings.host, self._settings.port
        tls = await self._tls()
        self._pairing.load()
        await runner.setup()
        assert runner.server
        loop, admit = asyncio.get_running_loop(), partial(limit.admit, runner.server)
        closing_idle, listener = loop.create_task(limit.keep_closing_idle()), None
        try:
            try:
                listener = await loop.create_server(
                    admit, host, port, backlog=BACKLOG, ssl=tls, ssl_handshake_timeout=HANDSHAKE_S if tls else None
                )
            except OSError as error:
                why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
                raise InputError(
                    f"Cannot serve the page at {host}:{port} ({why}). Change web.port or web.host."
                ) from None
            yield self._settings.address(host, listener.sockets[0].getsockname()[1]) + "/"
        finally:
            closing_idle.cancel()
            if listener:
                listener.close()
            await runner.cleanup()
