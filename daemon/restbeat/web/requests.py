"""The kinds of route that the pages' servers are made of."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

from aiohttp import web

from restbeat.languages import tr
from restbeat.outputs.commands import CommandError
from restbeat.outputs.metrics import CONTENT_TYPE
from restbeat.system.helper import helper
from restbeat.web.access import Handler
from restbeat.web.connections import IDLE_S
from restbeat.web.templating import render

CHUNK_BYTES = 65_536


def html_page(template: str, status: int = 200, /, **values: Any) -> web.Response:
    return web.Response(text=render(template, **values), status=status, content_type="text/html")


async def body_of(request: web.Request) -> bytes:
    try:
        async with asyncio.timeout(IDLE_S):
            return await request.read()
    except TimeoutError:
        raise web.HTTPRequestTimeout from None


def command(path: str, act: Callable[[bytes], Awaitable[object] | object]) -> web.RouteDef:
    """A route that hands its body to `act`, which returns whether anything changed."""

    async def handle(request: web.Request) -> web.Response:
        changed = act(await body_of(request))
        return web.json_response({"changed": bool(await changed if isinstance(changed, Awaitable) else changed)})

    return web.post(path, handle)


def answer(path: str, look: Callable[[], object]) -> web.RouteDef:
    async def handle(request: web.Request) -> web.Response:
        return web.json_response(look())

    return web.get(path, handle)


async def stream_from(request: web.Request, content_type: str, *arguments: str) -> web.StreamResponse:
    """What a command of our own prints. One that refuses before it has printed anything gives its reason."""
    response = web.StreamResponse(headers={"Content-Type": content_type})
    async with helper(*arguments) as process:
        assert process.stdout and process.stderr
        if not (data := await process.stdout.read(CHUNK_BYTES)):
            problem = (await process.stderr.read()).decode(errors="replace").removeprefix("restbeat: ")
            raise web.HTTPBadRequest(text=problem)
        await response.prepare(request)
        while data:
            await response.write(data)
            data = await process.stdout.read(CHUNK_BYTES)
        if await process.wait() and request.transport:
            request.transport.abort()  # half a file must not pass for a whole one
    return response


def metrics_route(exposition: Callable[[], bytes]) -> web.RouteDef:
    async def handle(request: web.Request) -> web.Response:
        return web.Response(body=exposition(), headers={"Content-Type": CONTENT_TYPE})

    return web.get("/metrics", handle)


@web.middleware
async def refusing(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except CommandError as error:
        raise web.HTTPBadRequest(text=tr("The command was refused: {reason}.", reason=tr(str(error)))) from None
