"""The routes by which a station's page acts. Those for an administrator may need a second token."""

from collections.abc import Awaitable, Callable, Mapping

from aiohttp import web

from restbeat.service.station.core import StationCore
from restbeat.service.station.record_commands import RecordCommands
from restbeat.service.station.word_commands import WordCommands
from restbeat.storage.state_writer import StateWriter
from restbeat.web.guard import for_admin
from restbeat.web.helper import stream_from
from restbeat.web.server import answer, body_of, command

KEPT_COMMANDS = ("close", "pause", "away", "resume")


def control_routes(station: StationCore, care: Mapping[str, Callable[[bytes], object]]) -> list[web.RouteDef]:
    records, words = RecordCommands(station), WordCommands(station)

    async def export(request: web.Request) -> web.StreamResponse:
        folder = records.record_named(await body_of(request))
        return await stream_from(
            request, "application/zip", "export", "--everything", "--local-time", f"--state-dir={folder}"
        )

    async def new_person(data: bytes) -> bool:
        words.stop()
        return await records.new_person(data)

    def stored(
        act: Callable[[bytes], object], writer: Callable[[], StateWriter]
    ) -> Callable[[bytes], Awaitable[object]]:
        """The answer waits for the card, so that what the page calls done outlives a power cut."""

        async def act_and_store(data: bytes) -> object:
            changed = act(data)
            if problem := await writer().store():
                raise web.HTTPInsufficientStorage(text=f"It is in force for now. {problem}")
            return changed

        return act_and_store

    guarded = [
        command("/limits", stored(records.change_limits, lambda: station.profile_writer)),
        command("/new-person", new_person),
        web.post("/former/export", export),
        command("/former/erase", records.erase),
        command("/words/enrol", words.enrol),
        command("/words/remove", words.remove),
    ]
    return [
        *(command(f"/{name}", stored(care[name], lambda: station.state_writer)) for name in KEPT_COMMANDS),
        command("/test", care["test"]),
        command("/words/try", words.try_out),
        command("/words/stop", words.stop),
        answer("/limits", records.limits),
        answer("/former", lambda: list(records.former())),
        answer("/words", words.state),
        *map(for_admin, guarded),
    ]
