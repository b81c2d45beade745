"""Runs one station: it reads the input, feeds the monitor, and keeps every output working."""

import asyncio
import contextlib
import signal
import time
from functools import partial
from typing import TYPE_CHECKING

import structlog

from restbeat.analysis.extras.supervisor import Supervised
from restbeat.analysis.pipeline import AnyPipeline, vibration_stream
from restbeat.broker import until_first_ends
from restbeat.config import Settings
from restbeat.config.outputs import WebSettings
from restbeat.events import Health
from restbeat.inputs.live import LiveInput
from restbeat.inputs.senders.input import SenderInput
from restbeat.inputs.senders.mqtt import MqttSender
from restbeat.outputs import Output
from restbeat.outputs.mqtt.output import MqttOutput
from restbeat.outputs.phones.heartbeat import Heartbeat
from restbeat.outputs.phones.phones import Phones
from restbeat.outputs.pins import Pins
from restbeat.outputs.speaker import Speaker
from restbeat.service.alarm_chain import BROKER
from restbeat.service.lock import sole_owner
from restbeat.service.station.care import CarerCommands
from restbeat.service.station.core import StationCore
from restbeat.service.station.usage import UsageMeter
from restbeat.service.systemd import notify
from restbeat.storage.baseline_writer import BaselineWriter
from restbeat.storage.clips import Clips
from restbeat.storage.profiles import update_profile

if TYPE_CHECKING:
    from restbeat.web.station_page import StationPage

HEALTH_EVERY_S = 10
SHUTDOWN_S = 6
RESTART_OUTPUT_S = 2

log = structlog.get_logger()


class Station(StationCore):
    def __init__(self, settings: Settings, source: LiveInput, pipeline: AnyPipeline | None = None) -> None:
        super().__init__(settings, source, pipeline)
        self.stopping, self._lost = asyncio.Event(), 0
        self.care = CarerCommands(self)
        self.commands = self.care.commands("mqtt")
        self._make_outputs()

    def _make_outputs(self) -> None:
        settings, state_dir, report = self.settings, self.settings.state_dir, self.report
        self._outbox.on_confirmed = lambda payload: self.chain.answer(payload.get("alarm_id", "?"), BROKER)
        if settings.mqtt:
            self.mqtt = MqttOutput(settings, settings.mqtt, self._outbox, self.commands, report)
            self.mqtt.show_alarms(self.monitor.alarms.settings)
            sender = self.source.sender if isinstance(self.source, SenderInput) else None
            if isinstance(sender, MqttSender) and settings.input.broker == settings.mqtt:
                self.mqtt.other_topics[sender.topic], sender.is_fed = sender.take, True
        phones = Phones(state_dir, settings.notify, report) if settings.notify else None
        if phones:
            phones.on_tested = self.chain.answer
        if settings.speaker:
            self.speaker = Speaker(settings.speaker, report)
            self.speaker.on_played = self.chain.answer
        clips = settings.alarms.clips
        self.clips = Clips(state_dir, self.source.stream, clips, report) if clips.enabled else None
        self.taps += [self.clips.take] if self.clips else []
        store_baseline = partial(update_profile, state_dir, settings.person)
        baseline = BaselineWriter(store_baseline, report) if settings.seat.enabled else None
        heartbeat = Heartbeat(settings.heartbeat, report) if settings.heartbeat else None
        self.page = self._make_page(settings.web) if settings.web else None
        self.on_new_person += [output.forget for output in (self.clips, self.page, phones) if output]
        others: list[Output | None] = [self.speaker, self.mqtt, phones, self.page, self.history, self.clips]
        others += [baseline, heartbeat]
        self.outputs += [self._outbox, *filter(None, others), self.state_writer, self.profile_writer]

    def _make_page(self, where: WebSettings) -> "StationPage":
        from restbeat.service.station.routes import (
            control_routes,  # a station with no page is spared the server's memory
        )
        from restbeat.web.station_page import StationPage

        stream, care = vibration_stream(self.source.stream, self.settings), self.care.commands("page")
        page = StationPage(self.settings, where, stream, care["acknowledge"], self.report, control_routes(self, care))
        self.monitor.pipeline.optional.append(Supervised("waveforms", page.make_tap))
        return page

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
            await self._take_up_stored_alarms()
            tasks = [asyncio.create_task(self._keep_running(output)) for output in self.outputs]
            for part, problem in self._start_problems.items():
                self.report(part, problem)
            self.review()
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
            self.review()
            if self.monitor.alarms.duty.until_t:  # so that restarts with a wrong clock cannot stretch a pause
                self.state_writer.wake()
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
