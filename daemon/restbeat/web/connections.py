"""Bounds a server's connections, so that idle ones can take neither the page nor the daemon's descriptors."""

import asyncio
import time

from aiohttp import web

from restbeat.web.access import Handler

MOST_CONNECTIONS = 128
BACKLOG = 64  # asyncio accepts up to this many at once, before any can be turned away
IDLE_S = 20


class ConnectionLimit:
    def __init__(self) -> None:
        self._idle_since: dict[web.RequestHandler, float] = {}
        self._busy: set[web.RequestHandler] = set()

    def admit(self, server: web.Server) -> asyncio.Protocol:
        connection = server()
        self._idle_since[connection] = time.monotonic()
        asyncio.get_running_loop().call_soon(self.close_idle)
        return connection

    @web.middleware
    async def note(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        connection = request.protocol
        self._idle_since.pop(connection, None)
        self._busy.add(connection)
        try:
            return await handler(request)
        finally:
            self._busy.discard(connection)
            self._idle_since[connection] = time.monotonic()

    def close_idle(self) -> None:
        """The one that has been idle for longest makes room for the newest."""
        now = time.monotonic()
        for connection, since in list(self._idle_since.items()):
            if now - since < IDLE_S and len(self._idle_since) + len(self._busy) <= MOST_CONNECTIONS:
                return
            if connection.transport:
                connection.transport.abort()
            elif now - since < 1:  # not yet attached
                continue
            del self._idle_since[connection]

    async def keep_closing_idle(self) -> None:
        while True:
            await asyncio.sleep(1)
            self.close_idle()
