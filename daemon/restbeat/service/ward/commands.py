"""What a carer asks of a station from the ward. It counts as done only once the station's own events show it."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from dataclasses import asdict

import aiomqtt

from restbeat.events import Payload, iso_time, to_json
from restbeat.languages import tr, tr_later
from restbeat.outputs.commands import CommandError, Origin, parse_close, parse_origin, parse_pause, parse_texts
from restbeat.outputs.mqtt.broker import DeniedError, deliver, topic
from restbeat.safety.rules import TEST
from restbeat.safety.watch_mode import LONGEST_PAUSE_S
from restbeat.service.ward.row import StationRow
from restbeat.service.ward.stations import BROKER, Ward

CONFIRMED_WITHIN_S = 4  # the page waits for six
LOOK_EVERY_S = 0.05


def _is_done(deed: str, fields: Payload, before: StationRow, now: StationRow) -> bool:
    states = {alarm.alarm_id: alarm.state for alarm in now.alarms}
    if deed == "acknowledge":
        asked = states.values() if fields["alarm_id"] == "*" else [states.get(fields["alarm_id"])]
        return "raised" not in asked
    if deed == "close":
        return fields["alarm_id"] not in states
    if deed == "turned":
        return now.last_turn != before.last_turn
    if deed == "test":
        return any(alarm.kind == TEST for alarm in now.alarms)
    return bool(now.watch and now.watch.state == "watching") if deed == "resume" else now.watch is not before.watch


class WardCommands:
    def __init__(self, ward: Ward, store: Callable[[], Awaitable[object]]) -> None:
        self._ward, self._store = ward, store
        self.client: aiomqtt.Client | None = None

    async def acknowledge(self, data: bytes) -> bool:
        name, alarm_id = parse_texts(data, "station", "alarm_id")
        return await self.acknowledge_alarm(name, alarm_id, parse_origin(data, "ward"))

    async def acknowledge_alarm(self, name: str, alarm_id: str, origin: Origin) -> bool:
        if name != BROKER and name not in self._ward.known():
            raise CommandError(tr_later("there is no such station"))
        if self._ward.acknowledge(name, alarm_id, time.monotonic(), origin.by):
            await self._store()
            return True
        return await self._ask(name, "acknowledge", origin.by, {"alarm_id": alarm_id, "via": origin.via})

    async def pass_on(self, deed: str, data: bytes) -> bool:
        (name,) = parse_texts(data, "station")
        if not self._takes_commands(name):
            raise CommandError(tr_later("that station is away, or too old to take it"))
        fields: Payload = {"seconds": parse_pause(data, LONGEST_PAUSE_S)} if deed == "pause" else {}
        fields = asdict(parse_close(data)) if deed == "close" else fields
        return await self._ask(name, deed, parse_origin(data, "ward").by, fields)

    async def test_all(self, data: bytes) -> bool:
        """Each station's results show beside its name as they come."""
        by, names = parse_origin(data, "ward").by, list(filter(self._takes_commands, self._ward.known()))
        for name in names:
            await self._send(name, "test", by, {})
        return bool(names)

    def retire(self, data: bytes) -> bool:
        (name,) = parse_texts(data, "station")
        if name in self._ward.known() and self._ward.unanswered(name, time.monotonic()):
            raise CommandError(tr_later("an alarm of that bed is not acknowledged. See to it first"))
        if not self._ward.retire(name, time.monotonic()):
            raise CommandError(tr_later("only a station that is offline or silent can be retired"))
        return True

    async def keep_passing_on_answers(self) -> None:
        while True:
            for name, alarm in list(self._ward.answers_to_pass_on(time.monotonic())):
                with contextlib.suppress(CommandError):
                    await self._send(name, "acknowledge", alarm.by, {"alarm_id": alarm.alarm_id})
            await asyncio.sleep(1)

    def _takes_commands(self, name: str) -> bool:
        row = self._ward.row(name, time.monotonic()) if name in self._ward.known() else None
        return bool(row and row.watch and not row.is_gone)

    async def _ask(self, name: str, deed: str, by: str | None, fields: Payload) -> bool:
        before, gives_up_at = self._ward.row(name, time.monotonic()), time.monotonic() + CONFIRMED_WITHIN_S
        await self._send(name, deed, by, fields)
        while not _is_done(deed, fields, before, self._ward.row(name, time.monotonic())):
            if time.monotonic() > gives_up_at:
                raise CommandError(tr_later("the station has not confirmed it. Go to the bed, or check both clocks"))
            await asyncio.sleep(LOOK_EVERY_S)
        return True

    async def _send(self, name: str, deed: str, by: str | None, fields: Payload) -> None:
        # An acknowledgement names its alarm and so is safe without a time, which a wrong clock could make look old.
        stamp = {} if deed in ("acknowledge", "resume", "test") else {"time": iso_time(time.time())}
        if self.client is None or name == BROKER:
            raise CommandError(tr_later("the station cannot be reached"))
        try:
            await deliver(
                self.client, topic(name, f"command/{deed}"), to_json({"by": by, "via": "ward"} | fields | stamp)
            )
        except DeniedError:
            raise CommandError(tr("the broker's ACL does not let the ward write command/{deed}", deed=deed)) from None
        except aiomqtt.MqttError:
            raise CommandError(tr_later("the station cannot be reached")) from None
