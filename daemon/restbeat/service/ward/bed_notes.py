"""The carers' notes on a bed. One that is corrected stays in the journal, and the handover shows both."""

import time

from aiohttp import web

from restbeat.events import iso_time
from restbeat.languages import tr
from restbeat.outputs.commands import LONGEST_NOTE, CommandError, parse_command, parse_origin, parse_texts
from restbeat.service.ward.stations import Ward
from restbeat.storage.journal import Entry, Journal
from restbeat.wording.faults import with_its_details

LISTED_S = 86_400


class BedNotes:
    def __init__(self, ward: Ward, journal: Journal) -> None:
        self._ward, self._journal = ward, journal

    async def add(self, data: bytes, is_checked: bool) -> bool:
        (name, text), corrects = parse_texts(data, "station", "note"), parse_command(data).get("corrects")
        if name not in self._ward.known() or not text.strip() or len(text) > LONGEST_NOTE:
            raise CommandError(
                tr("it needs a station of this ward, and a note of up to {most} characters", most=LONGEST_NOTE)
            )
        if corrects is not None and corrects not in [entry.at_s for entry in await self._standing(name)]:
            raise CommandError(tr("that note has been corrected already"))
        fields = {
            "note": text.strip(),
            "by": parse_origin(data, "ward").by,
            "checked": is_checked,
            "corrects": corrects,
        }
        self._journal.add(name, "note", fields)
        if problem := await self._journal.store():
            raise web.HTTPInsufficientStorage(text=with_its_details("journal", problem))
        return True

    async def listed(self, request: web.Request) -> web.Response:
        notes = await self._standing(request.query.get("station", ""))
        return web.json_response(
            [{"id": each.at_s, "time": iso_time(each.at_s), "note": each.fields["note"]} for each in notes]
        )

    async def _standing(self, name: str) -> list[Entry]:
        shift = await self._journal.shift(time.time() - LISTED_S, time.time() + 1)
        notes = [entry for entry in shift.entries if (entry.station, entry.kind) == (name, "note")]
        return [entry for entry in notes if entry.at_s not in [each.fields.get("corrects") for each in notes]]
