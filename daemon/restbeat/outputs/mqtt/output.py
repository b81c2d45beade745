"""Publishes a station's events and takes its commands, reconnecting for ever."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterator, Mapping

import aiomqtt

from restbeat.config import Settings
from restbeat.config.alarms import AlarmSettings
from restbeat.config.broker import MqttSettings
from restbeat.events import DURABLE_TYPES, STATE_TYPES, FaultReport, Payload, to_json
from restbeat.outputs.commands import CommandError, check_fresh
from restbeat.outputs.mqtt.backlog import LEAF, Backlog
from restbeat.outputs.mqtt.broker import RETRY_S, Broker, DeniedError, deliver, probe, topic, until_first_ends
from restbeat.outputs.mqtt.home_assistant import HomeAssistant
from restbeat.storage.outbox import Outbox
from restbeat.system.logs import log
from restbeat.system.worker import Worker

FRESH_S = 2  # a measurement that has waited longer goes into the backlog
PROBE_EVERY_S = 0.5
MOST_WAITING = 10_000
DENIED_RETRY_S = 3
BACKLOG_EVERY_S, LOOK_AT_BACKLOG_S = 0.2, 5
LONGEST_RETURN_S, RETURN_MARGIN_S = 120, 3  # the first is paho's longest wait, which Home Assistant uses
ACCESS = "mqtt_access"  # the part that has failed when the broker answers and refuses

Commands = Mapping[str, Callable[[bytes], object]]


class MqttOutput(Worker):
    name = "mqtt"

    def __init__(
        self, settings: Settings, mqtt: MqttSettings, outbox: Outbox, commands: Commands, report: FaultReport
    ) -> None:
        super().__init__()
        self._station, self._outbox, self._commands, self._report = settings.station, outbox, commands, report
        self._broker = Broker(mqtt)
        self._assistant = HomeAssistant(settings, mqtt.discovery_prefix) if mqtt.home_assistant else None
        self._fresh: deque[tuple[float, Payload]] = deque(maxlen=MOST_WAITING)
        self.backlog = Backlog(settings.state_dir, settings.station, report)
        self._states: dict[tuple[str, str | None], Payload] = {}
        self._answered_at = 0.0
        self._failures = 0
        self._denied: dict[str, str] = {}  # why, by the last level of the topic
        self._tried_at = self._wary_until = 0.0
        self._ended_sent, self._list_is_due = to_json([]), False
        self._lost_at: float | None = None
        self._night_is_outdated = False
        self.other_topics: dict[str, Callable[[aiomqtt.Message], None]] = {}  # for an input on this connection

    def offer(self, payloads: list[Payload]) -> None:
        now = time.monotonic()
        while self._fresh and now - self._fresh[0][0] > FRESH_S:
            self.backlog.keep(self._fresh.popleft()[1])
        for payload in payloads:
            if self._assistant:
                self._assistant.note(payload)
            if payload["type"] in STATE_TYPES:
                self._states[payload["type"], payload.get("channel")] = payload
            if payload["type"] not in DURABLE_TYPES:
                self._fresh.append((now, payload))
        self.wake()

    def show_alarms(self, settings: AlarmSettings) -> None:
        if self._assistant:
            self._assistant.show_alarms(settings)

    def forget(self) -> None:
        """Take the last person's ended alarms and their night off the broker."""
        self._states.pop(("night", None), None)
        self._night_is_outdated = True
        self.backlog.forget()
        if self._assistant:
            self._assistant.forget_the_night()
        self._ended_sent, self._list_is_due = "", True
        self.wake()

    @property
    def may_send_alarms(self) -> bool:
        return "alarm" not in self._denied

    def waiting(self) -> int:
        return len(self._fresh)

    async def run(self) -> None:
        will = aiomqtt.Will(self._topic("status"), "offline", qos=1, retain=True)
        while True:
            last_try = self.finishing
            try:
                async with self._broker.connect(f"restbeat-{self._station}", will) as client:
                    await self._greet(client)
                    await until_first_ends(self._send(client), self._listen(client), self._send_the_backlog(client))
                    await client.publish(self._topic("status"), "offline", qos=1, retain=True)
                return
            except aiomqtt.MqttError as error:
                self._report(self.name, self._broker.explain(error))
                self._lost_at = self._lost_at or self._answered_at or time.monotonic()
            if last_try:
                return
            retry_at = time.monotonic() + RETRY_S[min(self._failures, len(RETRY_S) - 1)]
            self._failures += 1
            while not self.finishing and time.monotonic() < retry_at:
                await self.rest(retry_at - time.monotonic())

    def _topic(self, leaf: str) -> str:
        return topic(self._station, leaf)

    async def _greet(self, client: aiomqtt.Client) -> None:
        if self._lost_at:  # senders double their wait at each failure, so they may be away for as long again
            outage_s, self._lost_at = time.monotonic() - self._lost_at, None
            self._wary_until = time.monotonic() + min(outage_s, LONGEST_RETURN_S) + RETURN_MARGIN_S
        await self._register(client)
        queued = {payload["id"] for _, payload in self._fresh}
        for state in [state for state in self._states.values() if state["id"] not in queued]:
            await self._publish(client, state)
        if self._assistant:
            await client.subscribe(self._assistant.birth_topic)
            self._assistant.announce()
        self._failures = 0
        self._report(self.name, None)
        log.info("connected to the broker", address=self._broker.address)

    async def _send(self, client: aiomqtt.Client) -> None:
        while True:
            last = self.finishing
            if self._denied and time.monotonic() - self._tried_at >= DENIED_RETRY_S:
                await self._register(client)
            elif self._list_is_due or any(each["type"] not in self._denied for each in self._outbox.pending):
                await self._send_alarms(client)
            if time.monotonic() - self._answered_at > PROBE_EVERY_S or last:
                await probe(client)  # a frozen broker still takes bytes, and would pass them on as news when it thaws
                self._answered_at = time.monotonic()
                self._report(self.name, None)
            batch = list(self._take_the_fresh())
            for outcome in await asyncio.gather(
                *(self._publish(client, each) for each in batch), return_exceptions=True
            ):
                if outcome:
                    raise outcome
            if last:
                return
            for name, text, retain in (
                self._assistant.due(self._outbox.active.values(), time.monotonic()) if self._assistant else ()
            ):
                await client.publish(name, text, retain=retain)
            await self.rest(DENIED_RETRY_S if self._denied else None)

    def _take_the_fresh(self) -> Iterator[Payload]:
        while self._fresh:
            at, payload = self._fresh.popleft()
            if time.monotonic() - at <= FRESH_S or payload["type"] in STATE_TYPES:
                yield payload
            else:
                self.backlog.keep(payload)

    async def _send_the_backlog(self, client: aiomqtt.Client) -> None:
        """Slowly, since every station of a ward comes back at once. A refusal costs only these figures."""
        while True:
            self.backlog.close_minutes(time.time() - FRESH_S)
            if item := next(iter(self.backlog.items), None):
                with contextlib.suppress(DeniedError):
                    await deliver(client, self._topic(LEAF), to_json(item))
                self.backlog.note_sent(item)
            await asyncio.sleep(BACKLOG_EVERY_S if item else LOOK_AT_BACKLOG_S)

    async def _register(self, client: aiomqtt.Client) -> None:
        """On connecting, and again for as long as the broker refuses any of it."""
        self._denied, self._tried_at = {}, time.monotonic()
        await self._allowed("command", self._broker.subscribe_to_commands(client, self._topic("command/+")))
        for name in self.other_topics:
            await client.subscribe(name)
        await self._allowed("status", deliver(client, self._topic("status"), "online", retain=True))
        await self._send_alarms(client)

    async def _send_alarms(self, client: aiomqtt.Client) -> None:
        """One that is refused stays, with the later ones of its topic, and holds up no other topic."""
        while payload := next((each for each in self._outbox.pending if each["type"] not in self._denied), None):
            await self._outbox.saved()
            if await self._allowed(payload["type"], deliver(client, self._topic(payload["type"]), to_json(payload))):
                self._outbox.confirm(payload)
        self._list_is_due = False
        if self._night_is_outdated and ("night", None) not in self._states:
            await client.publish(self._topic("night"), b"", qos=1, retain=True)
        self._night_is_outdated = False
        active = to_json(list(self._outbox.active.values()))
        await self._allowed("alarms", deliver(client, self._topic("alarms"), active, retain=True))
        if (ended := to_json(list(self._outbox.ended))) != self._ended_sent:  # for a ward that was cut off
            await self._allowed("alarms", deliver(client, self._topic("ended_alarms"), ended, retain=True))
            self._ended_sent = ended
        self._report(ACCESS, self._denied.get("alarm") or next(iter(self._denied.values()), None))

    async def _allowed(self, leaf: str, deed: Awaitable[None]) -> bool:
        try:
            await deed
        except DeniedError as error:
            self._denied[leaf] = str(error)
        return leaf not in self._denied

    async def _publish(self, client: aiomqtt.Client, payload: Payload) -> None:
        kind = payload["type"]
        await client.publish(self._topic(kind), to_json(payload), retain=kind in STATE_TYPES)

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if take := self.other_topics.get(message.topic.value):
                take(message)
                continue
            if self._assistant and message.topic.value == self._assistant.birth_topic:
                if message.payload == self._assistant.birth_payload and not message.retain:
                    self._assistant.announce()
                continue
            name = message.topic.value.rpartition("/")[2]
            try:
                if message.retain or name not in self._commands:
                    raise CommandError("it is retained" if message.retain else "there is no such command")
                check_fresh(name, message.payload, time.monotonic() < self._wary_until)
                self._commands[name](message.payload)
            except CommandError as error:
                log.warning("a command was ignored", command=name[:40], why=str(error))
