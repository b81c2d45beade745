"""The routes by which a station's page acts. Those for an administrator may need a second token."""

from typing import TYPE_CHECKING

from aiohttp import web

from restbeat.service.desk import Desk
from restbeat.service.word_desk import WordDesk
from restbeat.web.guard import for_admin
from restbeat.web.helper import stream_from
from restbeat.web.server import answer, body_of, command

if TYPE_CHECKING:
    from restbeat.service.station import Station


def control_routes(station: "Station") -> list[web.RouteDef]:
    desk, words, care = Desk(station), WordDesk(station), station.care.commands("page")

    async def export(request: web.Request) -> web.StreamResponse:
        folder = desk.record_named(await body_of(request))
        return await stream_from(
            request, "application/zip", "export", "--everything", "--local-time", f"--state-dir={folder}"
        )

    async def new_person(data: bytes) -> bool:
        words.stop()
        return await desk.new_person(data)

    guarded = [
        command("/limits", desk.change_limits),
        command("/new-person", new_person),
        web.post("/former/export", export),
        command("/former/erase", desk.erase),
        command("/words/enrol", words.enrol),
        command("/words/remove", words.remove),
    ]
    return [
        *(command(f"/{name}", care[name]) for name in ("close", "pause", "away", "resume", "test")),
        command("/words/try", words.try_out),
        command("/words/stop", words.stop),
        answer("/limits", desk.limits),
        answer("/former", lambda: list(desk.former())),
        answer("/words", words.state),
        *map(for_admin, guarded),
    ]
