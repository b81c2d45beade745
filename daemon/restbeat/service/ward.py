"""The ward: broker -> what is known of each station -> one page."""

import asyncio
import contextlib
import secrets
import signal
import time
from collections import deque
from dataclasses import asdict
from functools import partial

import aiomqtt
import structlog
from pydantic import Field

from restbeat.config import Settings
from restbeat.config.outputs import MqttSettings, WebSettings
from restbeat.errors import InputError
from restbeat.events import Payload, to_json
from restbeat.inputs.ward_messages import LEAVES, take_message
from restbeat.outputs.broker import RETRY_S, Broker, DeniedError, check_granted, deliver, probe, topic, until_first_ends
from restbeat.outputs.commands import CommandError, parse_close, parse_pause, parse_sender, parse_texts
from restbeat.outputs.phones.phones import Phones
from restbeat.safety.duty import LONGEST_PAUSE_S
from restbeat.safety.rules import TEST
from restbeat.safety.ward import BROKER, Ward
from restbeat.service.systemd import notify
from restbeat.store import Stored, read_stored, write_stored
from restbeat.web.feed import Feed
from restbeat.web.server import Server, command

WARD_FILE = "ward.json"
WARD_PORT = 8090
PROBE_EVERY_S = 3
SHUTDOWN_S = 5
MOST_CONFIRMATIONS = 100

log = structlog.get_logger()


class _Roster(Stored):
    """A station that is missing must still be missed after the ward and the broker have restarted."""

    retired_by_station: dict[str, bool] = Field(default_factory=dict)


class WardService:
    def __init__(self, settings: Settings) -> None:
        self._path = settings.state_dir / WARD_FILE
        self._saved: dict[str, bool] | None
        try:
            self._saved = read_stored(self._path, _Roster).retired_by_station
        except InputError as error:
            log.error(f"Stations are not remembered. {error}")
            self._saved = None  # and the file is left as it is
        self._beds = {bed.name: bed for bed in settings.ward.stations}
        self._faults: dict[str, str] = {}  # the ward's own
        self._phones = Phones(settings.state_dir, settings.notify, self._report) if settings.notify else None
        if self._phones:
            self._phones.on_tested = lambda key, link, sent: self._confirm(key, f"ward's {link}") if sent else None
        self._confirmations: asyncio.Queue[tuple[str, str, str]] = asyncio.Queue(MOST_CONFIRMATIONS)
        self._tested: deque[tuple[str, str]] = deque(maxlen=MOST_CONFIRMATIONS)
        self._ward = Ward(
            dict.fromkeys(self._beds, False) | (self._saved or {}), settings.alarms.silence_s, time.monotonic()
        )
        self._broker = Broker(settings.mqtt or MqttSettings())
        self._client: aiomqtt.Client | None = None
        self._feed = Feed(self._snapshot)
        self._shown: dict[str, Payload] = {}
        self._shown_recent: list[Payload] = []
        self._complained: set[str] = set()
        routes = [command("/acknowledge", self._acknowledge), command("/retire", self._retire)]
        routes += [
            command(f"/{name}", partial(self._pass_on, name)) for name in ("close", "pause", "away", "resume", "test")
        ]
        self._server = Server(settings.web or WebSettings(port=WARD_PORT), "ward.html", self._feed, routes)

    async def run(self) -> None:
        stopping = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stopping.set)
        async with self._server.listening() as address:
            log.info("the page is open", address=address)
            notify("READY=1")
            phoning = [asyncio.create_task(self._phones.run())] if self._phones else []
            await until_first_ends(self._follow_broker(), self._tick(), self._keep_roster(), stopping.wait())
        if self._phones:
            self._phones.finish()
            await asyncio.wait(phoning, timeout=SHUTDOWN_S)
        await self._save_roster()

    async def _follow_broker(self) -> None:
        while True:
            try:
                async with self._broker.connect(f"restbeat-ward-{secrets.token_hex(4)}") as client:
                    check_granted(
                        topic("+", "+"),
                        await client.subscribe([(topic("+", leaf), qos) for leaf, qos in LEAVES.items()]),
                    )
                    self._client = client
                    self._ward.connected(time.monotonic())
                    log.info("connected to the broker", address=self._broker.address)
                    await until_first_ends(
                        self._listen(client), self._keep_probing(client), self._send_confirmations(client)
                    )
            except aiomqtt.MqttError as error:
                if (problem := self._broker.explain(error)) != self._ward.broker_problem:
                    log.error(problem)
                self._client = None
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
            self._show(self._ward.names())
            if (recent := list(self._ward.recent)) != self._shown_recent:
                self._shown_recent = recent
                self._feed.send([{"type": "recent", "alarms": recent}])
            notify("WATCHDOG=1")
            await asyncio.sleep(1)

    async def _keep_roster(self) -> None:
        while True:
            await asyncio.sleep(1 if await self._save_roster() else 60)

    async def _save_roster(self) -> bool:
        if self._saved is not None and (known := self._ward.known()) != self._saved:
            try:
                await asyncio.to_thread(write_stored, self._path, _Roster(retired_by_station=known))
            except OSError as error:
                log.error(f"Cannot write {self._path}: {error.strerror}. Check its permissions and free space.")
                return False
            self._saved = known
        return True

    def _show(self, names: list[str]) -> None:
        rows = [self._ward.row(name, time.monotonic()) | self._about(name) for name in names]
        if changed := [row for row in rows if row != self._shown.get(row["station"])]:
            for row in changed:
                self._follow_alarms(row, self._shown.get(row["station"], {}).get("alarms", []))
            self._shown |= {row["station"]: row for row in changed}
            self._feed.send(changed)

    def _about(self, name: str) -> Payload:
        if name == BROKER:
            return {"faults": dict(self._faults), "problem": self._ward.broker_problem}
        return self._beds[name].model_dump(include={"label", "url"}) if name in self._beds else {}

    def _report(self, part: str, problem: str | None) -> None:
        if problem and problem != self._faults.get(part):
            log.error(problem, part=part)
        self._faults = {name: text for name, text in (self._faults | {part: problem}).items() if text}

    def _follow_alarms(self, row: Payload, before: list[Payload]) -> None:
        name, now = row["station"], {alarm["alarm_id"]: alarm for alarm in row["alarms"]}
        for alarm in now.values():
            if alarm["kind"] == TEST and (name, alarm["alarm_id"]) not in self._tested:
                self._tested.append((name, alarm["alarm_id"]))
                self._confirm(alarm["alarm_id"], "ward")
        if self._phones:
            ended = [alarm | {"state": "cleared"} for alarm in before if alarm["alarm_id"] not in now]
            about = {"type": "alarm", "station": name or "Ward", "label": row.get("label")}
            self._phones.offer([alarm | about for alarm in (*ended, *now.values())])

    def _confirm(self, alarm_id: str, link: str) -> None:
        for name, tested_id in self._tested:
            if tested_id == alarm_id and not self._confirmations.full():
                self._confirmations.put_nowait((name, alarm_id, link))

    async def _send_confirmations(self, client: aiomqtt.Client) -> None:
        while True:
            name, alarm_id, link = await self._confirmations.get()
            with contextlib.suppress(DeniedError):  # then the station says that no ward has answered
                await deliver(client, topic(name, "command/confirm"), to_json({"alarm_id": alarm_id, "link": link}))

    def _snapshot(self) -> list[Payload]:
        return [{"type": "hello"}, *self._shown.values(), {"type": "recent", "alarms": self._shown_recent}]

    async def _acknowledge(self, data: bytes) -> bool:
        name, alarm_id = parse_texts(data, "station", "alarm_id")
        if name != BROKER and name not in self._ward.known():
            raise CommandError("there is no such station")
        if self._ward.acknowledge(name, alarm_id, time.monotonic()):
            self._show([name])
            return True
        return await self._send(name, "acknowledge", data, {"alarm_id": alarm_id})

    async def _pass_on(self, deed: str, data: bytes) -> bool:
        (name,) = parse_texts(data, "station")
        if not self._shown.get(name, {}).get("watch") or self._shown[name]["gone"]:
            raise CommandError("that station is away, or too old to take it")
        fields: Payload = {"seconds": parse_pause(data, LONGEST_PAUSE_S)} if deed == "pause" else {}
        return await self._send(name, deed, data, asdict(parse_close(data)) if deed == "close" else fields)

    async def _send(self, name: str, deed: str, data: bytes, fields: Payload) -> bool:
        fields |= {"by": parse_sender(data, "ward").by, "via": "ward"}
        try:
            if self._client and name != BROKER:
                await deliver(self._client, topic(name, f"command/{deed}"), to_json(fields))
                return True
        except DeniedError:
            raise CommandError(f"the broker's ACL does not let the ward write command/{deed}") from None
        except aiomqtt.MqttError:
            pass
        raise CommandError("the station cannot be reached")

    def _retire(self, data: bytes) -> bool:
        (name,) = parse_texts(data, "station")
        if name in self._ward.known() and self._ward.unanswered(name, time.monotonic()):
            raise CommandError("an alarm of that bed is not acknowledged. See to it first")
        if not self._ward.retire(name, time.monotonic()):
            raise CommandError("only a station that is offline or silent can be retired")
        self._show([name])
        return True
