"""One station: input -> monitor -> pins, then every other output."""

import asyncio
import contextlib
import secrets
import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING

import structlog

from restbeat.alarms.monitor import Monitor
from restbeat.analysis.pipeline import AnyPipeline, Pipeline
from restbeat.analysis.supervisor import Supervised
from restbeat.block import Block
from restbeat.config import Settings
from restbeat.events import Alarm, Ergometer, Event, Fault, Health, iso_time
from restbeat.inputs.learned import load_learned
from restbeat.inputs.live import LiveInput
from restbeat.inputs.profiles import update_profile
from restbeat.outputs import Output
from restbeat.outputs.broker import until_first_ends
from restbeat.outputs.clips import Clips
from restbeat.outputs.commands import parse_acknowledge
from restbeat.outputs.gpio import Pins
from restbeat.outputs.history import History
from restbeat.outputs.mqtt import MqttOutput
from restbeat.outputs.outbox import Outbox
from restbeat.outputs.profile_keeper import ProfileKeeper
from restbeat.service.lock import sole_owner
from restbeat.service.systemd import notify
from restbeat.service.usage import UsageMeter

if TYPE_CHECKING:
    from restbeat.web.station_page import StationPage

HEALTH_EVERY_S = 10
SHUTDOWN_S = 6
RESTART_OUTPUT_S = 2

log = structlog.get_logger()


class Station:
    def __init__(self, settings: Settings, source: LiveInput, pipeline: AnyPipeline | None = None) -> None:
        self.settings, self.source = settings, source
        self.stopping = asyncio.Event()
        self.pins: Pins | None = None
        self._run_id = secrets.token_hex(4)  # ids must differ between starts even when the clock does not
        learned, self._start_problems = load_learned(settings, source.stream)
        self.monitor = Monitor(
            pipeline or Pipeline(source.stream, settings, learned), settings.alarms, f"{self._run_id}-"
        )
        self._stamped = self._samples = self._lost = 0
        self._faults: dict[str, str] = {}

        self.commands: dict[str, Callable[[bytes], object]] = {
            "acknowledge": lambda data: self.acknowledge(parse_acknowledge(data))
        }
        self._outbox = Outbox(settings.state_dir, settings.mqtt is not None, self.report)
        self.outputs: list[Output] = [self._outbox]
        self.taps: list[Callable[[Block], None]] = []  # these see the raw samples
        if settings.mqtt:
            self.outputs.append(MqttOutput(settings, settings.mqtt, self._outbox, self.commands, self.report))
        self.page: StationPage | None = None
        if settings.web:
            from restbeat.web import station_page  # a station with no page is spared the server's memory

            self.page = station_page.StationPage(
                settings, settings.web, source.stream, self.commands["acknowledge"], self.report
            )
            self.outputs.append(self.page)
            self.monitor.pipeline.optional.append(Supervised("waveforms", self.page.make_tap))
        if settings.history.enabled:
            self.outputs.append(History(settings.state_dir, settings.history, self.report))
        if settings.alarms.clips.enabled:
            clips = Clips(settings.state_dir, source.stream, settings.alarms.clips, self.report)
            self.outputs.append(clips)
            self.taps.append(clips.take)
        if settings.seat.enabled:
            self.outputs.append(
                ProfileKeeper(partial(update_profile, settings.state_dir, settings.person), self.report)
            )

    @property
    def t(self) -> float:
        return self._samples / self.source.stream.rate_hz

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
                cleanup.callback(self.pins.release)
                jobs.append(self.pins.run())
            await self._restore_alarms()
            tasks = [asyncio.create_task(self._keep_running(output)) for output in self.outputs]
            for part, problem in self._start_problems.items():
                self.report(part, problem)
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
        changes = self.monitor.alarms.acknowledge(alarm_id)
        self.publish(changes)
        return bool(changes)

    def report(self, part: str, problem: str | None) -> None:
        """Say once that a part has failed, and once that it works again."""
        if problem != self._faults.get(part):
            self.publish([Fault(self.t, part, problem is not None, problem or "It works again.")])

    def publish(self, events: Sequence[Event]) -> None:
        if not events:
            return
        if self.pins and any(event.type in ("alarm", "signs") for event in events):
            self.pins.show(self.monitor.alarms.active, self.settings.alarms)
        zero_s = time.time() - self.t / self.settings.input.speed
        payloads = []
        for event in events:
            self._stamped += 1
            moment = iso_time(zero_s + event.t / self.settings.input.speed)
            live = {"station": self.settings.station, "time": moment, "id": f"{self._run_id}-{self._stamped}"}
            payloads.append(event.payload() | live)
            if isinstance(event, Fault):
                self._note_fault(event)
            elif isinstance(event, Ergometer) and self.pins and self.pins.hold:
                self.pins.hold.set(event.hold)
        for output in self.outputs:
            output.offer(payloads)

    def _note_fault(self, fault: Fault) -> None:
        self._faults.pop(fault.part, None)
        if fault.failed:
            self._faults[fault.part] = fault.message
        (log.error if fault.failed else log.info)(fault.message, part=fault.part)

    async def _restore_alarms(self) -> None:
        await self._outbox.load()
        stored = [Alarm(**{f.name: alarm[f.name] for f in fields(Alarm)}) for alarm in self._outbox.active.values()]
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
