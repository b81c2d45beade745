"""One station: input -> monitor -> pins, then every other output."""

import asyncio
import contextlib
import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import structlog

from restbeat.analysis.body.memory import Memory
from restbeat.analysis.body.person import Person
from restbeat.analysis.extras.optional import measuring
from restbeat.analysis.extras.supervisor import Supervised
from restbeat.analysis.pipeline import AnyPipeline, Pipeline, vibration_stream
from restbeat.analysis.sound.spectrogram import SNORE_RATE_HZ
from restbeat.block import Block
from restbeat.config import Settings
from restbeat.config.outputs import WebSettings
from restbeat.errors import InputError
from restbeat.events import Alarm, Ergometer, Event, Fault, Health
from restbeat.inputs.live import LiveInput
from restbeat.outputs import Output
from restbeat.outputs.mqtt.broker import until_first_ends
from restbeat.outputs.mqtt.output import MqttOutput
from restbeat.outputs.phones.heartbeat import Heartbeat
from restbeat.outputs.phones.phones import Phones
from restbeat.outputs.pins import Pins
from restbeat.safety.monitor import Monitor
from restbeat.safety.state import outline
from restbeat.service.alarm_test import BROKER, PERSON
from restbeat.service.lock import sole_owner
from restbeat.service.stamps import Stamps
from restbeat.service.station.care import Care
from restbeat.service.station.record import Record
from restbeat.service.station.usage import UsageMeter
from restbeat.service.systemd import notify
from restbeat.storage.baseline_writer import ProfileKeeper
from restbeat.storage.clips import Clips
from restbeat.storage.former import end_closing, finish_interrupted_closing
from restbeat.storage.history import History
from restbeat.storage.learned import load_learned
from restbeat.storage.outbox import Outbox
from restbeat.storage.profiles import update_profile
from restbeat.storage.reserve import keep_reserve, make_room
from restbeat.storage.state_writer import Keeper, Write

if TYPE_CHECKING:
    from restbeat.web.station_page import StationPage

HEALTH_EVERY_S = 10
KEPT_EVERY_S = 600  # what is learned slowly; the card is spared more
STATE_EVERY_S = 60  # beside each change that matters
SHUTDOWN_S = 6
RESTART_OUTPUT_S = 2

log = structlog.get_logger()


def _finish_closing(settings: Settings) -> tuple[int | None, dict[str, str]]:
    with sole_owner(settings.state_dir):
        try:
            return finish_interrupted_closing(settings.state_dir, settings.person), {}
        except (OSError, InputError) as error:
            return None, {"record": f"The last person's record is only half closed ({error}). Start a new one again."}


class Station:
    page: "StationPage | None"
    outputs: list[Output]

    def __init__(self, settings: Settings, source: LiveInput, pipeline: AnyPipeline | None = None) -> None:
        self.settings, self.source = settings, source
        self.stopping = asyncio.Event()
        self.pins: Pins | None = None
        self._stamps = Stamps(settings.station, settings.input.speed)
        next_record, closing_problems = _finish_closing(settings)
        learned, problems = load_learned(settings, source.stream)
        self.record = Record(settings, learned)
        self._start_problems = closing_problems | problems | self.record.problems
        self._next_record = next_record  # of a new person's record that a kill has interrupted
        pipeline = pipeline or Pipeline(source.stream, settings, self.record.learned)
        self.monitor: Monitor[AnyPipeline] = Monitor(
            pipeline, self.record.alarms(), f"{self._stamps.run_id}-", learned.profile.usual
        )
        self.record.resume(self.monitor.alarms)
        self._samples = self._lost = 0
        self._faults: dict[str, str] = {}
        self._remembered: object = None
        self.care = Care(self)
        self.commands = self.care.commands("mqtt")
        self.taps: list[Callable[[Block], None]] = []  # these see the raw samples
        self._make_outputs()

    def _make_outputs(self) -> None:
        settings, state_dir, report, engine = self.settings, self.settings.state_dir, self.report, self.monitor.alarms
        self._outbox = Outbox(state_dir, settings.mqtt is not None, report)
        self._outbox.on_confirmed = lambda payload: self.care.chain.answer(payload.get("alarm_id", "?"), BROKER)
        self.mqtt = MqttOutput(settings, settings.mqtt, self._outbox, self.commands, report) if settings.mqtt else None
        if self.mqtt:
            self.mqtt.show_alarms(engine.settings)
        self.phones = phones = Phones(state_dir, settings.notify, report) if settings.notify else None
        if phones:
            phones.on_tested = self.care.chain.answer
        self.history = History(state_dir, settings.history, report) if settings.history.enabled else None
        clips = settings.alarms.clips
        self.clips = Clips(state_dir, self.source.stream, clips, report) if clips.enabled else None
        self.taps += [self.clips.take] if self.clips else []
        self.state_keeper = Keeper("memory", self._write_state, report, STATE_EVERY_S)
        self.state_keeper.make_room = partial(make_room, state_dir)
        self.profile_keeper = Keeper("habits", partial(self.record.write_profile, engine), report, KEPT_EVERY_S)
        baseline = (
            ProfileKeeper(partial(update_profile, state_dir, settings.person), report)
            if settings.seat.enabled
            else None
        )
        heartbeat = Heartbeat(settings.heartbeat, report) if settings.heartbeat else None
        self.page = self._make_page(settings.web) if settings.web else None
        others: list[Output | None] = [self.mqtt, phones, self.page, self.history, self.clips, baseline, heartbeat]
        self.outputs = [self._outbox, *filter(None, others), self.state_keeper, self.profile_keeper]

    def _make_page(self, where: WebSettings) -> "StationPage":
        from restbeat.service.station.routes import (
            control_routes,  # a station with no page is spared the server's memory
        )
        from restbeat.web.station_page import StationPage

        stream, acknowledge = (
            vibration_stream(self.source.stream, self.settings),
            self.care.commands("page")["acknowledge"],
        )
        page = StationPage(self.settings, where, stream, acknowledge, self.report, control_routes(self))
        self.monitor.pipeline.optional.append(Supervised("waveforms", page.make_tap))
        return page

    @property
    def t(self) -> float:
        return self._samples / self.source.stream.rate_hz

    @property
    def person(self) -> Person | None:
        return self.monitor.pipeline.person if isinstance(self.monitor.pipeline, Pipeline) else None

    async def run(self) -> None:
        """Until the input ends or a signal comes; then what is pending is delivered."""
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self.stopping.set)
        with sole_owner(self.settings.state_dir), contextlib.ExitStack() as cleanup:
            jobs = [self._watch(), self._report_health(), self.stopping.wait()]
            cleanup.callback(lambda: [job.close() for job in jobs])
            if self.settings.pins:
                self.pins = self.pins or Pins(self.settings.pins)
                self.pins.on_press = self.acknowledge
                button = self.settings.pins.button
                self.pins.on_long_press = partial(self.care.long_press, button.pause_s if button else 0)
                cleanup.callback(self.pins.release)
                jobs.append(self.pins.run())
            keep_reserve(self.settings.state_dir)
            await self._restore_alarms()
            if self._next_record is not None:
                self.begin_record(self._next_record)
                await self.store_new_record()
            tasks = [asyncio.create_task(self._keep_running(output)) for output in self.outputs]
            for part, problem in self._start_problems.items():
                self.report(part, problem)
            self.care.review()
            notify("READY=1")
            log.info("watching", station=self.settings.station, **vars(self.source.stream))
            try:
                await until_first_ends(*jobs)
                self.publish(self.monitor.flush())
            finally:
                notify("STOPPING=1")
                await self._deliver_pending(tasks)
        log.info("stopped")

    def acknowledge(self, alarm_id: str | None = None) -> bool:
        return self.care.acknowledge(alarm_id)

    def begin_record(self, number: int) -> None:
        """Forget the person, in every part that holds something of them."""
        if number != self.record.number:
            self.record.limits, self.record.number = {}, number
            if isinstance(pipeline := self.monitor.pipeline, Pipeline):
                pipeline.forget_person()
            self.publish(self.monitor.alarms.forget_person(self.settings.alarms))
        for part in (self.clips, self.page, self.phones):
            if part:
                part.forget()

    async def store_new_record(self) -> None:
        await self._outbox.forget()
        if self.mqtt:
            self.mqtt.forget()
        await self.state_keeper.store()
        with contextlib.suppress(OSError):
            end_closing(self.settings.state_dir)

    def introduce(self) -> None:
        """What each night's part of the history begins with."""
        hears_snores = self.source.stream.rate_hz >= SNORE_RATE_HZ
        self.publish(
            [replace(measuring(self.settings, hears_snores), t=self.t), self.monitor.alarms.duty.event(self.t)]
        )

    def report(self, part: str, problem: str | None) -> None:
        """Say once that a part has failed, and once that it works again."""
        if problem != self._faults.get(part):
            self.publish([Fault(self.t, part, problem is not None, problem or "It works again.")])

    def publish(self, events: Sequence[Event]) -> None:
        if not events:
            return
        engine, types = self.monitor.alarms, {event.type for event in events}
        if self.pins and types & {"alarm", "signs"}:
            self.pins.off_duty = engine.duty.off
            self.pins.show(engine.active, engine.settings)
        for event in events:
            if isinstance(event, Fault):
                self._note_fault(event)
            elif isinstance(event, Alarm) and event.state == "cleared":
                asyncio.get_running_loop().call_soon(self.care.chain.answer, event.alarm_id, PERSON, False)
            elif isinstance(event, Ergometer) and self.pins and self.pins.hold:
                self.pins.hold.set(event.hold)
        if types & {"alarm", "watch"}:
            events = [*events, *engine.summary_if_changed()]
        payloads = self._stamps.payloads(events, self.t)
        for output in self.outputs:
            output.offer(payloads)
        if (now := (outline(engine.judge.known), engine.duty)) != self._remembered or "alarm" in types:
            self._remembered = now
            self.state_keeper.wake()
        if types & {"notice", "limits", "test_result"}:
            (self.state_keeper if "test_result" in types else self.profile_keeper).wake()
            asyncio.get_running_loop().call_soon(self.care.review)

    def _write_state(self) -> Write:
        pipeline, self.record.last_test = self.monitor.pipeline, self.care.chain.last
        memory = pipeline.memory if isinstance(pipeline, Pipeline) else Memory()
        return self.record.write_state(memory, self.monitor.alarms.state())

    def _note_fault(self, fault: Fault) -> None:
        self._faults.pop(fault.part, None)
        if fault.failed:
            self._faults[fault.part] = fault.message
        (log.error if fault.failed else log.info)(fault.message, part=fault.part)

    async def _restore_alarms(self) -> None:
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

    async def _watch(self) -> None:
        fed_at = 0.0
        async with contextlib.aclosing(self.source.blocks(self.report)) as blocks:
            async for block in blocks:
                self._samples += len(block)
                self._lost += (lost := block.lost)
                self.publish(self.monitor.feed(block))
                for tap in self.taps:
                    tap(block)
                if lost < len(block) and time.monotonic() - fed_at >= 1:
                    fed_at = time.monotonic()
                    notify("WATCHDOG=1")

    async def _report_health(self) -> None:
        meter = UsageMeter()
        await asyncio.sleep(2)
        while True:
            queues = {output.name: output.waiting() for output in self.outputs}
            rate_hz, usage = self.source.measured_hz, meter.read(self.source.helper_pid)
            reason = None if rate_hz else "no_samples"
            self.publish(
                [Health(self.t, rate_hz, self._lost, queues, self.source.lag_s, *usage, {**self._faults}, reason)]
            )
            self.care.review()
            if self.monitor.alarms.duty.until_t:  # so that restarts with a wrong clock cannot stretch a pause
                self.state_keeper.wake()
            await asyncio.sleep(HEALTH_EVERY_S)

    async def _keep_running(self, output: Output) -> None:
        while True:
            try:
                return await output.run()
            except Exception as error:
                log.exception("an output failed", output=output.name)
                self.report(output.name, f"It failed ({type(error).__name__}) and is being restarted.")
                await asyncio.sleep(RESTART_OUTPUT_S)

    async def _deliver_pending(self, tasks: list[asyncio.Task[None]]) -> None:
        for output in self.outputs[1:]:
            output.finish()
        if tasks[1:]:
            await asyncio.wait(tasks[1:], timeout=SHUTDOWN_S)
        self._outbox.finish()  # last, to note what the broker has just confirmed
        await asyncio.wait(tasks[:1], timeout=2)
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
