"""Lets a phone or a display in by a one-time code, lists those that are in, and shuts one out."""

import asyncio
import secrets
import time
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from restbeat.errors import InputError
from restbeat.events import FaultReport
from restbeat.languages import tr, tr_later
from restbeat.outputs.commands import CommandError, parse_texts, short_text
from restbeat.storage.devices import Device, digest, read_devices, take_invitation, write_devices
from restbeat.system.logs import log
from restbeat.web.access import DEVICE, Access, needing, sign_in_page, too_many_guesses
from restbeat.web.requests import command, html_page

PART, SECRET = "devices", "pairing code"


class Pairing:
    def __init__(self, access: Access, state_dir: Path, report: FaultReport) -> None:
        self._access, self._state_dir, self._report, self._storing = access, state_dir, report, asyncio.Lock()
        self.on_revoked: Callable[[Device], None] = lambda device: None
        self.routes = [
            needing("anyone", web.get("/pair", self._ask)),
            needing("anyone", web.post("/pair", self._pair)),
            needing("admin", web.get("/devices", self._list)),
            needing("admin", command("/devices/revoke", self._revoke)),
        ]

    def load(self) -> None:
        try:
            self._access.devices = read_devices(self._state_dir)
        except InputError as error:
            self._report(PART, f"{tr('Phones and displays must be paired again.')} {error}")

    async def _ask(self, request: web.Request) -> web.Response:
        """A camera or a messenger may fetch the address by itself, so this uses up nothing."""
        return html_page("pair.html", title=tr("Pair this phone or display"), code=request.query.get("code", "")[:40])

    async def _pair(self, request: web.Request) -> web.Response:
        form = await request.post()
        code = str(form.get("code", ""))
        if wait_s := self._access.wait_s(request, SECRET):
            raise sign_in_page(request, too_many_guesses(wait_s), web.HTTPTooManyRequests)
        if (invitation := await asyncio.to_thread(take_invitation, self._state_dir, code)) is None:
            self._access.note_wrong(request, SECRET, [code])
            raise sign_in_page(request, tr("That code is wrong, used or too old."), web.HTTPUnauthorized)
        key, name = secrets.token_urlsafe(32), invitation.name or short_text(form.get("name")) or tr("Phone")
        device = Device(
            id=secrets.token_hex(4), name=name, role=invitation.role, key_digest=digest(key), paired_s=time.time()
        )
        await self._store((*self._access.devices, device))
        log.info("a device was paired", role=device.role)
        self._access.give_key(answer := web.Response(status=303, headers={"Location": "/"}), key)
        return answer

    async def _list(self, request: web.Request) -> web.Response:
        shown = (
            each.model_dump(exclude={"key_digest"}) | {"is_this_one": each == request.get(DEVICE)}
            for each in self._access.devices
        )
        return web.json_response(list(shown))

    async def _revoke(self, data: bytes) -> bool:
        (wanted,) = parse_texts(data, "id")
        if (device := next((each for each in self._access.devices if each.id == wanted), None)) is None:
            raise CommandError(tr_later("that phone or display is not paired"))
        asyncio.get_running_loop().call_soon(self.on_revoked, device)
        await self._store(tuple(each for each in self._access.devices if each != device))
        return True

    async def _store(self, devices: tuple[Device, ...]) -> None:
        self._access.devices = devices
        try:
            async with self._storing:
                await asyncio.to_thread(write_devices, self._state_dir, self._access.devices)
        except (OSError, InputError):
            self._report(PART, problem := tr("The list of paired phones cannot be stored. Check the card."))
            raise web.HTTPInsufficientStorage(text=problem) from None
        self._report(PART, None)
