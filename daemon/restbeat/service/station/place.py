"""The part of a station that its commands act on: the monitor, the person's record, and where events go."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from restbeat.analysis.extras.optional import measuring
from restbeat.analysis.monitor import AnyPipeline, Monitor
from restbeat.analysis.observe.memory import Memory
from restbeat.analysis.observe.person import Person
from restbeat.analysis.pipeline import Pipeline
from restbeat.analysis.sound.spectrogram import SNORE_RATE_HZ
from restbeat.config import Settings
from restbeat.config.limits import editable, unusual
from restbeat.config.load import load_settings
from restbeat.dsp.block import Block
from restbeat.errors import InputError
from restbeat.events import Alarm, Ergometer, Event, Fault, Health, Payload, Signs, Standing
from restbeat.inputs.live import LiveInput
from restbeat.outputs import Output
from restbeat.outputs.metrics import StationFigures
from restbeat.outputs.mqtt.output import MqttOutput
from restbeat.outputs.phones.phones import Phones
from restbeat.outputs.pins import Pins
from restbeat.outputs.speaker import Speaker
from restbeat.safety.rules import TEST
from restbeat.safety.state import outline
from restbeat.service.alarm_chain import BROKER, PERSON, Chain
from restbeat.service.board import board_health
from restbeat.service.clock import night_and_minute
from restbeat.service.lock import sole_owner
from restbeat.service.stamps import Stamps
from restbeat.service.station.record import Record, notices_of
from restbeat.storage.backup.restoring import finish_interrupted_restore
from restbeat.storage.former import end_closing, finish_interrupted_closing
from restbeat.storage.history import History
from restbeat.storage.learned import load_learned
from restbeat.storage.outbox import Outbox
from restbeat.storage.reserve import keep_reserve, make_room
from restbeat.storage.state_writer import StateWriter, Write
from restbeat.system.logs import log
from restbeat.wording.summary import REACHES_NOBODY

if TYPE_CHECKING:
    from restbeat.analysis.shared_bed import PlaceChannels

PROFILE_EVERY_S = 600  # what is learned slowly; the card is spared more
PROVEN_S = 10  # with a working sensor and a verdict, before a start counts as having come to watch
STATE_EVERY_S = 60  # beside each change that matters


def _finish_closing(settings: Settings) -> tuple[int | None, dict[str, str]]:
    with sole_owner(settings.state_dir):
        try:
            finish_interrupted_restore(settings.state_dir)
        except (OSError, InputError) as error:
            return None, {"record": f"A restore is only half done ({error}). Run restbeat restore again."}
        try:
            return finish_interrupted_closing(settings.state_dir, settings.person), {}
        except (OSError, InputError) as error:
            return None, {"record": f"The last person's record is only half closed ({error}). Start a new one again."}


class StationCore:
    def __init__(
        self,
        settings: Settings,
        source: LiveInput,
        pipeline: AnyPipeline | None = None,
        place: "PlaceChannels | None" = None,
    ) -> None:
        self.settings, self.source, self.place = settings, source, place
        self.stream = place.stream if place else source.stream  # this person's channels
        self.sharing: Sequence[StationCore] = (self,)  # the places that share the input, the buzzer and the page
        self.pins: Pins | None = None
        self.speaker: Speaker | None = None
        self.mqtt: MqttOutput | None = None
        self.phones: Phones | None = None
        self.figures = StationFigures()
        self.outputs: list[Output] = []
        self.taps: list[Callable[[Block], None]] = []  # these see the raw samples
        self.on_new_person: list[Callable[[], None]] = []  # each makes an output forget the last one
        self.stamps = Stamps(settings.station, settings.input.speed, place.name if place else None)
        self._next_record, closing_problems = _finish_closing(settings)  # where a kill has interrupted a closing
        learned, problems = load_learned(settings, self.stream)
        self.record = Record(settings, learned)
        self._start_problems = closing_problems | problems | self.record.problems
        pipeline = pipeline or Pipeline(self.stream, settings, self.record.learned)
        pipeline.judge.settings = self.record.alarms()
        self.monitor: Monitor[AnyPipeline] = Monitor(pipeline, f"{self.stamps.run_id}-", learned.profile.usual)
        self.record.resume(self.monitor)
        self.chain = Chain(self.publish, lambda: self.t, self.record.last_test)
        self._preset = load_settings(None, [f"preset={settings.preset}"]).alarms
        self._samples = 0
        self._faults: dict[str, str] = {}
        self._lost = self._seeing_s = 0
        self._standing: Standing | None = None
        self._stored_outline: object = None
        self._open_storage()

    def _open_storage(self) -> None:
        settings, state_dir, report = self.settings, self.settings.state_dir, self.report
        self._outbox = Outbox(state_dir, settings.mqtt is not None, report)
        self.history = History(state_dir, settings.history, report) if settings.history.enabled else None
        if self.history:
            self.history.outbox = self._outbox
        self.state_writer = StateWriter("memory", self._write_state, report, STATE_EVERY_S)
        self.state_writer.make_room = partial(make_room, state_dir)
        write_profile = partial(self.record.write_profile, self.monitor.alarms)
        self.profile_writer = StateWriter("habits", write_profile, report, PROFILE_EVERY_S)

    @property
    def t(self) -> float:
        return self._samples / self.source.stream.rate_hz

    @property
    def person(self) -> Person | None:
        return self.monitor.pipeline.person if isinstance(self.monitor.pipeline, Pipeline) else None

    def begin_record(self, number: int) -> None:
        """Forget the person, in every part that holds something of them."""
        if number != self.record.number:
            self.record.limits, self.record.number = {}, number
            if isinstance(pipeline := self.monitor.pipeline, Pipeline):
                pipeline.forget_person()
            self.publish(self.monitor.alarms.forget_person(self.settings.alarms))
        for forget in self.on_new_person:
            forget()

    async def store_new_record(self) -> None:
        await self._outbox.forget()
        if self.mqtt:
            self.mqtt.forget()
        await self.state_writer.store()
        with contextlib.suppress(OSError):
            end_closing(self.settings.state_dir)

    def introduce(self) -> None:
        """What each night's part of the history begins with."""
        hears_snores = self.source.stream.rate_hz >= SNORE_RATE_HZ
        self.publish(
            [replace(measuring(self.settings, hears_snores), t=self.t), self.monitor.alarms.duty.event(self.t)]
        )

    def review(self) -> None:
        """Follow the wall clock, and say what someone who looks in late should know."""
        engine = self.monitor.alarms
        local = night_and_minute(time.time())
        engine.minute_of_day = local[1] if local else None
        if local and engine.usual.tonight.name != local[0].isoformat():
            self.publish(engine.begin_night(local[0].isoformat()))
            self.introduce()
        elif self._standing is None:
            self.introduce()
        odd = list(unusual(engine.settings, self._preset))
        settings, last_test = engine.settings, self.chain.last
        standing = Standing(
            0,
            notices_of(engine.usual),
            odd,
            self.record.number,
            tuple(kind for kind in editable(settings) if not settings.of(kind).enabled),
            last_test.model_dump(mode="json", exclude={"has_a_ward"}) if last_test.time else None,
        )
        if standing != self._standing:
            for line in odd if self._standing is None or odd != self._standing.unusual else ():
                log.warning(f"{line}.")
            self._standing = standing
            self.publish([replace(standing, t=self.t)])

    def health(self, cpu_pct: float = 0, memory_mb: float = 0) -> Health:
        queues, rate_hz = {output.name: output.waiting() for output in self.outputs}, self.source.measured_hz
        figures = self.t, rate_hz, self._lost, queues, self.source.lag_s, cpu_pct, memory_mb, {**self._faults}
        return Health(*figures, None if rate_hz else "no_samples", **board_health(self.sharing[0].settings.state_dir))

    def report(self, part: str, problem: str | None) -> None:
        """Say once that a part has failed, and once that it works again."""
        if problem is None and any(output.name == part for output in self.outputs):
            self.figures.worked_s[part] = time.time()
        if problem != self._faults.get(part):
            self.publish([Fault(self.t, part, problem is not None, problem or "It works again.")])

    def report_shared(self, part: str, problem: str | None) -> None:
        for each in self.sharing:
            each.report(part, problem)

    def publish(self, events: Sequence[Event]) -> None:
        if not events:
            return
        engine, types = self.monitor.alarms, {event.type for event in events}
        engines = [each.monitor.alarms for each in self.sharing]
        active = [alarm for each in engines for alarm in each.active]
        if self.pins and types & {"alarm", "signs"}:
            self.pins.off_duty = any(each.duty.off for each in engines)
            self.pins.show(active, engine.settings)
        if self.speaker:
            self.speaker.show(active, engine.settings)
        for event in events:
            if isinstance(event, Fault):
                self._note_fault(event)
            elif isinstance(event, Alarm) and event.state == "cleared":
                asyncio.get_running_loop().call_soon(self.chain.answer, event.alarm_id, PERSON, False)
            elif isinstance(event, Alarm) and event.state == "raised" and event.kind != TEST:
                self._follow(event)
            elif isinstance(event, Signs):
                self._seeing_s += not event.blind_s and event.state != "starting"
            elif isinstance(event, Ergometer) and self.pins and self.pins.hold:
                self.pins.hold.set(event.hold)
        if self.follow_links() or types & {"alarm", "watch"}:
            events = [*events, *engine.summary_if_changed()]
        payloads = self.stamps.payloads(events, self.t)
        for output in self.outputs:
            output.offer(payloads)
        self._count(payloads)
        if (
            now := (outline(engine.judge.known, engine.settings), engine.duty, self._seeing_s >= PROVEN_S)
        ) != self._stored_outline or "alarm" in types:
            self._stored_outline = now
            self.state_writer.wake()
        if types & {"notice", "limits", "test_result"}:
            (self.state_writer if "test_result" in types else self.profile_writer).wake()
            asyncio.get_running_loop().call_soon(self.review)

    def follow_links(self) -> bool:
        """Tell the summary which links would carry the alarm for an arrest now. Returns whether that has changed."""
        engine, pins = self.monitor.alarms, self.pins
        rule, before = engine.settings.no_vital_signs, engine.reaches
        works = {
            "buzzer": pins and pins.buzzer and rule.buzzer,
            "relay": pins and pins.relay and rule.relay,
            "speaker": self.speaker and rule.buzzer and self.speaker.name not in self._faults,
            BROKER: self.mqtt and self.mqtt.name not in self._faults and self.mqtt.may_send_alarms,
        }
        phones = self.phones.reachable(rule.priority) if self.phones else []
        engine.reaches = (*(link for link, it_does in works.items() if it_does), *phones)
        if not engine.reaches and before != ():
            log.warning(f"{REACHES_NOBODY} Set one up or mend it, and run restbeat doctor --test-alarm.")
        return before is not None and engine.reaches != before

    def _count(self, payloads: list[Payload]) -> None:
        figures, engine = self.figures, self.monitor.alarms
        for event in payloads:
            if (kind := event["type"]) == "signs":
                figures.seconds[figures.is_watched] += 1
            elif kind == "summary":
                figures.is_watched = event["level"] != "unwatched" and not engine.duty.off
            elif kind == "sensor":
                figures.sensors[event["channel"]] = event["state"]
            elif kind == "standing":
                figures.last_test = event.get("last_test")
            elif kind == "alarm":
                figures.note_alarm(event)
                figures.ringing = sum(alarm.state == "raised" for alarm in engine.active)
            elif kind == "told" and event["link"].startswith("phone"):
                figures.worked_s["phones"] = time.time()

    def _follow(self, alarm: Alarm) -> None:
        self.chain.rings(alarm.alarm_id)
        for link in ("buzzer", "relay"):
            if getattr(self.pins, link, None) and getattr(self.monitor.alarms.settings.of(alarm.kind), link):
                asyncio.get_running_loop().call_soon(self.chain.answer, alarm.alarm_id, link)

    def _write_state(self) -> Write:
        pipeline, self.record.last_test = self.monitor.pipeline, self.chain.last
        memory = pipeline.memory if isinstance(pipeline, Pipeline) else Memory()
        return self.record.write_state(memory, self.monitor.alarms.state(), self._seeing_s >= PROVEN_S)

    def _note_fault(self, fault: Fault) -> None:
        self._faults.pop(fault.part, None)
        if fault.failed:
            self._faults[fault.part] = fault.message
        (log.error if fault.failed else log.info)(fault.message, part=fault.part)

    async def _take_up_stored_alarms(self) -> None:
        keep_reserve(self.settings.state_dir)
        await self._outbox.load()
        stored = [
            Alarm(
                0,
                each["alarm_id"],
                each["kind"],
                each["state"],
                each["priority"],
                each["message"],
                each.get("since", each["time"]),
                because=tuple(each.get("because", [each["message"]])),
            )
            for each in self._outbox.active.values()
        ]
        self.publish(self.monitor.alarms.restore(stored))
        if self._next_record is not None:
            self.begin_record(self._next_record)
            await self.store_new_record()
