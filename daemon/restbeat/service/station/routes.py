"""The routes by which a station's page acts. Those for an administrator may need a second token."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from datetime import date, timedelta

from aiohttp import web

from restbeat.events import Payload, to_json
from restbeat.languages import language, number, tr, tr_later
from restbeat.outputs.commands import CommandError, Origin, parse_command
from restbeat.outputs.metrics import exposition
from restbeat.safety.rules import KNOCK
from restbeat.service.station.record_commands import RecordCommands
from restbeat.service.station.served_place import ServedPlace
from restbeat.service.station.word_commands import WordCommands
from restbeat.storage.state_writer import StateWriter
from restbeat.web.access import needing
from restbeat.web.answer_links import answer_routes
from restbeat.web.requests import answer, body_of, command, metrics_route, stream_from
from restbeat.wording.faults import with_its_details

KEPT_COMMANDS = ("close", "pause", "away", "resume", "turned")
EXPORTS = {
    "nights": ("text/csv", "--nights", "--for-a-spreadsheet"),
    "minutes": ("application/zip", "--everything", "--by-minute"),
    "everything": ("application/zip", "--everything"),
    "fhir": ("application/fhir+json", "--fhir"),
}


async def report_options(served: ServedPlace, everyone: Sequence[ServedPlace]) -> list[str]:
    """Stores what a report needs, and gives the options by which another process reads it as this station would."""
    if served.keeper.history:
        await served.keeper.history.store()
    await served.keeper.profile_writer.store()  # it holds the limits that are learned
    place, settings = served.place, served.place.settings
    given = settings.model_dump(mode="json", include={"heart", "movement", "presence"})
    given["alarms"] = place.monitor.alarms.settings.model_dump(mode="json")
    given["input.channels"] = [each.model_dump(include={"name", "role"}) for each in settings.input.all_channels]
    given["label"] = place.name
    given["places"], listed = {}, set[str]()
    for channels in (each.place.channels for each in everyone if each.place.channels.name):
        # A reference serves both places, and may be listed once.
        own = [name for name in channels.stream.channels if name not in listed]
        given["places"][channels.name] = {"channels": own, "label": place.name}
        listed.update(channels.stream.channels)
    options = [f"--set={key}={value if isinstance(value, str) else to_json(value)}" for key, value in given.items()]
    options += [f"--set=person={settings.person}", f"--set=language={language().code}"]
    options += [f"--state-dir={everyone[0].place.settings.state_dir}"]
    if name := place.channels.name:
        options.append(f"--place={name}")
    return options


def _export_options(wanted: Mapping[str, object]) -> tuple[str, list[str]]:
    """The type of the file, and the options that write it. The dates are those of the first night and the last."""
    if (form := wanted.get("form", "everything")) not in list(EXPORTS):
        raise CommandError(f"its form should be one of {', '.join(EXPORTS)}")
    content_type, *options = EXPORTS[str(form)]
    try:
        for name, days in (("since", 0), ("until", 1)):
            if wanted.get(name):
                options.append(f"--{name}={date.fromisoformat(str(wanted[name])) + timedelta(days)}T12:00")
    except (ValueError, OverflowError):
        raise CommandError(tr_later("give its dates as in 2026-01-31")) from None
    return content_type, [*options, "--local-time", *(["--decimal-comma"] if "," in number(0.5, 1) else [])]


def control_routes(
    served: ServedPlace, everyone: Sequence[ServedPlace], care: Mapping[str, Callable[[bytes], object]]
) -> list[web.RouteDef]:
    records, keeper = RecordCommands(served), served.keeper
    words = WordCommands(served, lambda pattern, by: records.set_limits(KNOCK, {"pattern": pattern}, by))
    preset = f"--set=preset={served.place.settings.preset}"

    async def export(request: web.Request) -> web.StreamResponse:
        content_type, options = _export_options({})
        folder = records.record_named(await body_of(request))
        return await stream_from(request, content_type, "export", *options, f"--state-dir={folder}", preset)

    async def export_this_record(request: web.Request) -> web.StreamResponse:
        content_type, options = _export_options(parse_command(await body_of(request)))
        await served.nights.update()
        own = served.place.settings.model_dump(mode="json", include={"person", "language", "state_dir", "station"})
        options += [f"--set={key}={value}" for key, value in (own | {"label": served.place.name}).items()]
        if resident := served.place.settings.resident:
            options.append(f"--set=resident={resident.model_dump_json()}")
        return await stream_from(request, content_type, "export", *options, f"--state-dir={own['state_dir']}", preset)

    def metrics() -> bytes:
        for each in everyone:
            each.meter.figures.health = each.meter.health().payload()
        return exposition({each.place.settings.station: each.meter.figures for each in everyone})

    async def new_person(data: bytes) -> bool:
        words.stop()
        return await records.new_person(data)

    async def acknowledge_from_a_phone(alarm: Payload, phone: str) -> None:
        served.care.acknowledge(alarm["alarm_id"], Origin(None, phone))

    def stored(act: Callable[[bytes], object], writer: StateWriter) -> Callable[[bytes], Awaitable[object]]:
        """The answer waits for the card, so that what the page calls done outlives a power cut."""

        async def act_and_store(data: bytes) -> object:
            changed = act(data)
            if problem := await writer.store():
                raise web.HTTPInsufficientStorage(
                    text=f"{tr('It is in force for now.')} {with_its_details('memory', problem)}"
                )
            return changed

        return act_and_store

    guarded = [
        command("/limits", stored(records.change_limits, keeper.profile_writer)),
        command("/new-person", new_person),
        web.post("/export", export_this_record),
        web.post("/former/export", export),
        command("/former/erase", records.erase),
        command("/words/enrol", words.enrol),
        command("/knock/enrol", words.enrol_knock),
        command("/words/remove", words.remove),
    ]
    return [
        *(command(f"/{name}", stored(care[name], keeper.state_writer)) for name in KEPT_COMMANDS),
        command("/test", care["test"]),
        command("/words/try", words.try_out),
        command("/words/stop", words.stop),
        metrics_route(metrics),
        answer("/limits", records.limits),
        answer("/former", lambda: list(records.former())),
        answer("/words", words.state),
        *answer_routes(served.phones, acknowledge_from_a_phone),
        *(needing("admin", route) for route in guarded),
    ]
