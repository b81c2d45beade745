"""A live feed of server-sent events. A browser that falls behind is dropped, and catches up by reconnecting."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Sequence

from aiohttp import web

from restbeat.events import Payload, to_json
from restbeat.storage.devices import Device
from restbeat.web.access import DEVICE, ROLE

MOST_BROWSERS = 32
MOST_WAITING_BYTES = 2_000_000
KEEP_ALIVE_S = 2
CLOCK_EVERY_S = 30


class _Browser:
    def __init__(self, request: web.Request) -> None:
        self.waiting, self.wanted, self._transport = bytearray(), asyncio.Event(), request.transport
        self.device = request.get(DEVICE)

    def drop(self) -> None:
        if self._transport:
            self._transport.abort()
        self.waiting.clear()


def _message(payloads: Sequence[Payload]) -> bytes:
    return f"data: {to_json(payloads)}\n\n".encode()


def _clock() -> Payload:
    """Every time on a page is by the server's clock, as the charts and reports are."""
    return {"type": "clock", "now_ms": round(1000 * time.time()), "utc_offset_min": time.localtime().tm_gmtoff // 60}


class Feed:
    def __init__(self, snapshot: Callable[[], list[Payload]]) -> None:
        self._snapshot = snapshot
        self._browsers: list[_Browser] = []

    @property
    def watched(self) -> bool:
        return bool(self._browsers)

    def waiting(self) -> int:
        return sum(bool(browser.waiting) for browser in self._browsers)

    def send(self, payloads: Sequence[Payload]) -> None:
        message = _message(payloads) if self._browsers else b""
        for browser in self._browsers:
            if len(browser.waiting) > MOST_WAITING_BYTES:
                browser.drop()
            else:
                browser.waiting += message
                browser.wanted.set()

    def drop_those_of(self, device: Device) -> None:
        for browser in (browser for browser in self._browsers if browser.device == device):
            browser.drop()

    async def stream(self, request: web.Request) -> web.StreamResponse:
        if len(self._browsers) >= MOST_BROWSERS:
            self._browsers.pop(0).drop()  # the oldest is the likeliest to be dead, and reconnects if it is not
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"})
        browser = _Browser(request)
        browser.waiting += _message([*self._snapshot(), _clock(), {"type": "access", "role": request[ROLE]}])
        self._browsers.append(browser)
        try:
            with contextlib.suppress(ConnectionError):
                await response.prepare(request)
                told_at = time.monotonic()
                while True:
                    data, browser.waiting = browser.waiting, bytearray()
                    browser.wanted.clear()
                    if time.monotonic() - told_at > CLOCK_EVERY_S:
                        data, told_at = data + _message([_clock()]), time.monotonic()
                    await response.write(data or _message([]))
                    with contextlib.suppress(TimeoutError):
                        async with asyncio.timeout(KEEP_ALIVE_S):
                            await browser.wanted.wait()
        finally:
            self._browsers = [each for each in self._browsers if each is not browser]
        return response
