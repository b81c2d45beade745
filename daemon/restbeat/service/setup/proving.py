"""The last part of `setup`: a test alarm through the running station, which someone must acknowledge."""

import asyncio
import json
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import aiohttp

from restbeat.config import Settings
from restbeat.config.outputs import WebSettings
from restbeat.errors import InputError
from restbeat.service.alarm_chain import PERSON, links_of
from restbeat.storage.devices import invite
from restbeat.system.certificates import CERTIFICATE_FILE, authority_of
from restbeat.system.network import EVERY_ADDRESS

START_S, TEST_S = 90, 90  # a small board is slow to start, and a test sounds for a minute
NO_PAGE = "The station's page does not answer. See its log, and whether another program has web.port."


def _trust(settings: Settings, where: WebSettings) -> ssl.SSLContext | bool:
    if not where.tls:
        return True
    context = ssl.create_default_context(cadata=authority_of(settings.state_dir / CERTIFICATE_FILE).decode())
    context.check_hostname = False  # its authority has signed for this server alone
    return context


@asynccontextmanager
async def _paired(settings: Settings, where: WebSettings) -> AsyncIterator[aiohttp.ClientSession]:
    """As one more phone would be, for as long as the block lasts."""
    address = where.address("127.0.0.1" if where.host in EVERY_ADDRESS else where.host)
    code, gives_up_at = invite(settings.state_dir, "admin", "setup"), asyncio.get_running_loop().time() + START_S
    while True:
        with suppress(OSError, aiohttp.ClientError):
            connector, cookies = aiohttp.TCPConnector(ssl=_trust(settings, where)), aiohttp.CookieJar(unsafe=True)
            session = aiohttp.ClientSession(address, connector=connector, cookie_jar=cookies)
            try:
                (await session.post("/pair", data={"code": code})).raise_for_status()
                break
            except BaseException:
                await session.close()
                raise
        if asyncio.get_running_loop().time() > gives_up_at:
            raise InputError(NO_PAGE)
        await asyncio.sleep(0.5)
    async with session:
        try:
            yield session
        finally:
            with suppress(aiohttp.ClientError):
                for device in await (await session.get("/devices")).json():
                    if device["is_this_one"]:
                        await session.post("/devices/revoke", json={"id": device["id"]})


async def wait_for_the_page(settings: Settings, where: WebSettings) -> None:
    async with _paired(settings, where):
        pass


async def is_a_test_acknowledged(settings: Settings, where: WebSettings, say: Callable[[str], object]) -> bool:
    """True only if every link confirmed it too."""
    awaited, passed = {*links_of(settings), PERSON}, True
    async with _paired(settings, where) as session:
        with suppress(TimeoutError, aiohttp.ClientError):
            async with asyncio.timeout(TEST_S), session.get("/feed") as feed:
                await session.post("/test", json={})
                async for line in feed.content:
                    for result in json.loads(line.removeprefix(b"data: ").strip() or "[]"):
                        if result["type"] == "test_result":
                            say(f"Test of the {result['link']}: {result['message']}")
                            passed &= result["confirmed"] or not result["expected"]
                            awaited.discard(result["link"])
                    if not awaited:
                        return passed
    return False
