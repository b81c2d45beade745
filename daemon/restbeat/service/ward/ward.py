"""The ward: broker -> what is known of each station -> one page."""

import asyncio
import contextlib
import time
from collections import Counter, deque
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from functools import partial

import aiomqtt
from aiohttp import web

from restbeat.config import Settings
from restbeat.config.broker import MqttSettings
from restbeat.config.outputs import WebSettings
from restbeat.config.reach import Bed
from restbeat.events import Payload, to_json
from restbeat.languages import tr
from restbeat.outputs.commands import Origin, parse_command
from restbeat.outputs.mqtt.broker import (
    RETRY_S,
    Broker,
    DeniedError,
    check_granted,
    deliver,
    probe,
    topic,
    until_first_ends,
)
from restbeat.outputs.phones.dead_station import DeadStationMessage
from restbeat.outputs.phones.phones import Phones
from restbeat.safety.rules import TEST
from restbeat.service.stopping import is_about_to_restart, stop_signal
from restbeat.service.systemd import notify
from restbeat.service.ward.bed_notes import BedNotes
from restbeat.service.ward.commands import WardCommands
from restbeat.service.ward.fleet import Fleet
from restbeat.service.ward.journal_notes import JournalNotes
from restbeat.service.ward.memory import WardMemory
from restbeat.service.ward.messages import LEAVES, take_message
from restbeat.service.ward.news import news_of
from restbeat.service.ward.reported import WardAlarm
from restbeat.service.ward.row import StationRow
from restbeat.service.ward.staff import Staff
from restbeat.service.ward.stations import BROKER
from restbeat.storage.journal import Journal
from restbeat.storage.privacy import close_to_others
from restbeat.system.installed import WARD_UNIT
from restbeat.system.logs import log
from restbeat.web.access import needing
from restbeat.web.answer_links import answer_routes
from restbeat.web.feed import Feed
from restbeat.web.report.fleet import DAY_S, fleet_table
from restbeat.web.report.handover import alarm_url, handover_page, shift_of
from restbeat.web.requests import body_of, command, metrics_route
from restbeat.web.server import Server, page_under
from restbeat.wording.ward import MESSAGES

SESSION_S = 86_400  # for which the broker keeps the alarms that this ward has missed
WARD_PORT = 8090
PROBE_EVERY_S = 3
SHUTDOWN_S = 5
MOST_CONFIRMATIONS = 100
OF_A_DISPLAY = ("acknowledge", "seen-missed")


class WardService:
    def __init__(self, settings: Settings) -> None:
        self._beds = {bed.name: bed for bed in settings.ward.stations}
        self._labels = Counter(bed.label for bed in self._beds.values())
        self._faults: dict[str, str] = {}  # the ward's own
        self._phones = Phones(settings.state_dir, settings.notify, self._report) if settings.notify else None
        if self._phones:
            self._phones.on_tested = lambda key, link, sent: self._confirm(key, f"ward's {link}") if sent else None
            self._phones.on_sent = lambda key, link: self._confirm(key, f"ward's {link}")
        self._confirmations: asyncio.Queue[tuple[str, str, str, str]] = asyncio.Queue(10 * MOST_CONFIRMATIONS)
        self._followed: deque[tuple[str, str]] = deque(maxlen=MOST_CONFIRMATIONS)
        self._memory = WardMemory(settings.state_dir, list(self._beds), settings.alarms.silence_s, self._report)
        self._ward = self._memory.ward
        self._commands = commands = WardCommands(self._ward, self._memory.alarms.store)
        self._staff, self._journal = Staff(settings.state_dir, self._report), Journal(settings.state_dir, self._report)
        self._notes, self._fleet = JournalNotes(self._journal), Fleet(self._ward, settings.state_dir)
        self._bed_notes, self._shown_staff = BedNotes(self._ward, self._journal), self._staff.names
        self._phone_links = [f"ward's phone {number}" for number in range(1, len(settings.notify) + 1)]
        self._broker = Broker(settings.mqtt or MqttSettings())
        self._feed = Feed(self._snapshot)
        self._shown: dict[str, tuple[StationRow, Payload]] = {}  # each with what the ward adds
        self._shown_recent = list(self._ward.recent)
        self._complained: set[str] = set()
        acts: dict[str, Callable[[bytes], object]] = {
            "acknowledge": commands.acknowledge,
            "retire": commands.retire,
            "test-all": commands.test_all,
            "seen-missed": lambda data: self._ward.has_seen_missed(),
            **{
                name: partial(commands.pass_on, name) for name in ("close", "pause", "away", "resume", "test", "turned")
            },
        }
        routes = [
            needing(
                "display" if name in OF_A_DISPLAY else "carer", command(f"/{name}", partial(self._act_and_show, act))
            )
            for name, act in acts.items()
        ]
        routes += [needing("display", web.post("/sign-in", self._sign_in)), command("/note", self._note)]
        routes += [needing("carer", web.get("/notes", self._bed_notes.listed))]
        routes += [needing("carer", web.get("/handover", self._handover))]
        routes += [web.get("/fleet", self._fleet_table), metrics_route(self._fleet.metrics)]
        routes += answer_routes(self._phones, self._acknowledge_from_a_phone)
        where, routes = settings.web or WebSettings(port=WARD_PORT), page_under("", "ward.html", self._feed, routes)
        self._server = Server(where, settings.state_dir, routes, [self._feed], self._report)
        self._as_a_station = {"station": f"ward-{self._memory.session}", "label": settings.label or tr("Ward")}
        self._dead_station = DeadStationMessage(self._as_a_station, settings.notify, self._report)
        if self._phones:
            self._phones.page_url = where.public_url
        close_to_others(settings.state_dir)

    async def run(self) -> None:
        stopping, workers = (
            stop_signal(),
            [each for each in (self._phones, self._journal, self._dead_station, self._staff.writer) if each],
        )
        async with self._server.listening() as address:
            log.info("the page is open", address=address)
            notify("READY=1")
            finishing = [asyncio.create_task(each.run()) for each in workers]
            await until_first_ends(self._follow_broker(), self._tick(), self._memory.run(), stopping.wait())
        stops_for_good = not await is_about_to_restart(WARD_UNIT)
        if self._phones and stops_for_good:
            self._phones.tell_of_a_stop(self._as_a_station, tr("The ward has been stopped, and passes on no alarm."))
        for each in workers:
            each.finish()
        await asyncio.wait(finishing, timeout=SHUTDOWN_S)
        if self._phones and stops_for_good and self._phones.has_told_of_the_stop:
            await self._dead_station.cancel()
        await self._memory.roster.store()
        await self._memory.alarms.store()

    async def _acknowledge_from_a_phone(self, alarm: Payload, phone: str) -> None:
        await self._commands.acknowledge_alarm(alarm["station"], alarm["alarm_id"], Origin(None, f"ward's {phone}"))
        self._show(self._ward.names())

    async def _follow_broker(self) -> None:
        while True:
            try:
                async with self._broker.connect(f"restbeat-ward-{self._memory.session}", kept_s=SESSION_S) as client:
                    check_granted(
                        topic("+", "+"),
                        await client.subscribe([(topic("+", leaf), qos) for leaf, qos in LEAVES.items()]),
                    )
                    self._commands.client = client
                    self._ward.connected(time.monotonic())
                    log.info("connected to the broker", address=self._broker.address)
                    await until_first_ends(
                        self._listen(client),
                        self._keep_probing(client),
                        self._send_confirmations(client),
                        self._commands.keep_passing_on_answers(),
                    )
            except aiomqtt.MqttError as error:
                if (problem := self._broker.explain(error)) != self._ward.broker_problem:
                    log.error(problem)
                self._commands.client = None
                self._ward.disconnected(problem)
            await asyncio.sleep(RETRY_S[2])

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            try:
                name = take_message(self._ward, message.topic.value, message.payload, message.retain, time.monotonic())
                self._show([name] if name else [])
            except (ValueError, KeyError):
                if message.topic.value not in self._complained and len(self._complained) < 100:
                    self._complained.add(message.topic.value)
                    log.warning("a message was not understood", topic=message.topic.value[:100])

    async def _keep_probing(self, client: aiomqtt.Client) -> None:
        while True:
            await asyncio.sleep(PROBE_EVERY_S)
            await probe(client)

    async def _tick(self) -> None:
        while True:
            self._fleet.count_the_time()
            self._ward.look_for_losses(time.monotonic())
            self._show(self._ward.names())
            if (recent := list(self._ward.recent)) != self._shown_recent:
                for reader in (self._notes, self._fleet):
                    reader.ended([alarm for alarm in recent if alarm not in self._shown_recent])
                self._shown_recent = recent
                self._feed.send([self._recent()])
            if self._shown_staff != (names := self._staff.names):
                self._shown_staff = names
                self._feed.send([{"type": "staff", "names": names}])
            while self._ward.never_shown:
                missed = self._ward.never_shown.popleft()
                self._tell_phones(missed.station, [replace(missed.alarm, state="raised"), missed.alarm])
            notify("WATCHDOG=1")
            await asyncio.sleep(1)

    async def _act_and_show(self, act: Callable[[bytes], object], data: bytes) -> object:
        data, name = await self._staff.vouched(data)
        if name:
            self._notes.vouch((given := parse_command(data)).get("station"), given.get("alarm_id"), name)
        changed = act(data)
        changed = await changed if isinstance(changed, Awaitable) else changed
        self._show(self._ward.names())
        return changed

    async def _note(self, data: bytes) -> bool:
        data, name = await self._staff.vouched(data)
        return await self._bed_notes.add(data, is_checked=name is not None)

    async def _sign_in(self, request: web.Request) -> web.Response:
        return web.json_response(await self._staff.sign_in(await body_of(request)))

    async def _handover(self, request: web.Request) -> web.Response:
        from_s, to_s = shift_of(request.query)
        beds = {name: self._about(name) for name, retired in self._ward.known().items() if not retired}
        page = await asyncio.to_thread(handover_page, await self._journal.shift(from_s, to_s), beds)
        return web.Response(text=page, content_type="text/html")

    async def _fleet_table(self, request: web.Request) -> web.Response:
        day, stations = await self._journal.shift(time.time() - DAY_S, time.time()), self._fleet.in_service()
        table = fleet_table(day, stations, {name: self._about(name) for name in stations})
        return web.Response(text=table, content_type="text/html")

    def _show(self, names: list[str]) -> None:
        changed = []
        for name in names:
            row, about = self._ward.row(name, time.monotonic()), self._about(name)
            before, about_before = self._shown.get(name, (None, None))
            if (row, about) != (before, about_before):
                self._fleet.row_changed(row)
                self._notes.row_changed(row, before)
                self._follow_alarms(row, before.alarms if before else ())
                if self._phones:
                    faults = (
                        about.get("faults", row.faults),
                        (about_before or {}).get("faults", before.faults if before else {}),
                    )
                    self._phones.offer([self._names_of(name) | each for each in news_of(row, before, *faults)])
                self._shown[name] = row, about
                changed.append(row.payload() | about)
        if changed:
            self._feed.send(changed)

    def _about(self, name: str) -> Payload:
        if name == BROKER:
            return {"faults": dict(self._faults), "problem": self._ward.broker_problem}
        bed = self._beds.get(name) or Bed(name=name)
        label = bed.label or self._ward.label_of(name)
        is_shared = label and self._labels[label] + (not bed.label) > 1
        return {"label": f"{label} ({name})" if is_shared else label, "url": bed.url}

    def _report(self, part: str, problem: str | None) -> None:
        if problem and problem != self._faults.get(part):
            log.error(problem, part=part)
        self._faults = {name: text for name, text in (self._faults | {part: problem}).items() if text}

    def _follow_alarms(self, row: StationRow, before: Sequence[WardAlarm]) -> None:
        for alarm in row.alarms:
            is_heard = alarm.kind == TEST or (row.watch and alarm.alarm_id not in MESSAGES)
            if is_heard and (row.station, alarm.alarm_id) not in self._followed:
                self._followed.append((row.station, alarm.alarm_id))
                for link in self._phone_links if alarm.kind == TEST else ():
                    self._confirm(alarm.alarm_id, link, "expect")
                self._confirm(alarm.alarm_id, "ward")
        active = {alarm.alarm_id for alarm in row.alarms}
        ended = [replace(alarm, state="cleared") for alarm in before if alarm.alarm_id not in active]
        self._tell_phones(row.station, [*ended, *row.alarms])

    def _tell_phones(self, name: str, alarms: list[WardAlarm]) -> None:
        if self._phones:
            bed, payloads = self._about(name), map(WardAlarm.payload, alarms)
            about = self._names_of(name) | {"type": "alarm"}
            self._phones.offer([alarm | about | {"url": alarm_url(alarm, bed)} for alarm in payloads])

    def _names_of(self, name: str) -> Payload:
        return {"station": name, "label": self._about(name).get("label") if name else self._as_a_station["label"]}

    def _confirm(self, alarm_id: str, link: str, deed: str = "confirm") -> None:
        for name, followed_id in self._followed:
            if followed_id == alarm_id and not self._confirmations.full():
                self._confirmations.put_nowait((name, alarm_id, link, deed))

    async def _send_confirmations(self, client: aiomqtt.Client) -> None:
        while True:
            name, alarm_id, link, deed = await self._confirmations.get()
            with contextlib.suppress(DeniedError):  # then the station says that no ward has answered
                await deliver(client, topic(name, f"command/{deed}"), to_json({"alarm_id": alarm_id, "link": link}))

    def _snapshot(self) -> list[Payload]:
        return [
            {"type": "hello", "staff": self._staff.names},
            *(row.payload() | about for row, about in self._shown.values()),
            self._recent(),
        ]

    def _recent(self) -> Payload:
        return {"type": "recent", "alarms": [each.payload() for each in self._shown_recent]}
