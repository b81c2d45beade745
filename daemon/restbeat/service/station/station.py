"""Runs one station: it reads the input, feeds the monitor, and keeps every output working."""

import asyncio
import contextlib
import signal
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Protocol

from restbeat.analysis.extras.supervisor import Supervised
from restbeat.analysis.monitor import AnyPipeline, Monitor
from restbeat.analysis.pipeline import vibration_stream
from restbeat.config import Settings
from restbeat.config.outputs import WebSettings
from restbeat.dsp.block import Block
from restbeat.events import Event
from restbeat.inputs.live import LiveInput
from restbeat.inputs.senders.input import SenderInput
from restbeat.inputs.senders.mqtt import MqttSender
from restbeat.inputs.several.combined import CombinedInput
from restbeat.outputs import Output
from restbeat.outputs.mqtt.broker import until_first_ends
from restbeat.outputs.mqtt.output import MqttOutput
from restbeat.outputs.phones.heartbeat import Heartbeat
from restbeat.outputs.phones.phones import Phones
from restbeat.outputs.pins import Pins
from restbeat.outputs.speaker import Speaker
from restbeat.service.alarm_chain import BROKER
from restbeat.service.lock import sole_owner
from restbeat.service.station.backups import NightlyBackups
from restbeat.service.station.care import CarerCommands, for_all, long_press
from restbeat.service.station.core import StationCore
from restbeat.service.station.usage import UsageMeter
from restbeat.service.systemd import notify
from restbeat.storage.baseline_writer import BaselineWriter
from restbeat.storage.clips import Clips
from restbeat.storage.profiles import update_profile
from restbeat.system.logs import log

if TYPE_CHECKING:
    from restbeat.analysis.shared_bed import PlaceChannels
    from restbeat.web.station_page import StationPage

HEALTH_EVERY_S = 10
SHUTDOWN_S = 6
RESTART_OUTPUT_S = 2


def _senders_on_its_broker(source: LiveInput, settings: Settings) -> Iterator[MqttSender]:
    inputs = source.inputs if isinstance(source, CombinedInput) else [source]
    for each, given in zip(inputs, settings.input.each_alone(), strict=False):
        if isinstance(each, SenderInput) and isinstance(each.sender, MqttSender) and given.broker == settings.mqtt:
            yield each.sender


class Station(StationCore):
    def __init__(
        self,
        settings: Settings,
        source: LiveInput,
        pipeline: AnyPipeline | None = None,
        place: "PlaceChannels | None" = None,
        first: "Station | None" = None,
    ) -> None:
        """In a shared bed, `first` is the other place, which already holds what there is only one of."""
        super().__init__(settings, source, pipeline, place)
        if first:
            self.sharing = first.sharing = (first, self)
        self.stopping = asyncio.Event()
        self.care = CarerCommands(self)
        self.commands = self.care.commands("mqtt")
        self._make_outputs(first)
        if place is None:
            self.back_up_nightly(settings)

    def back_up_nightly(self, whole: Settings) -> None:
        """`whole` are the settings of the station with all its places."""
        self.outputs += [NightlyBackups(whole, whole.backup, self.report)] if whole.backup else []

    def _make_outputs(self, first: "Station | None") -> None:
        settings, state_dir, report = self.settings, self.settings.state_dir, self.report
        self._outbox.on_confirmed = lambda payload: self.chain.answer(payload.get("alarm_id", "?"), BROKER)
        if settings.mqtt:
            self.mqtt = MqttOutput(settings, settings.mqtt, self._outbox, self.commands, report)
            self.mqtt.show_alarms(self.monitor.alarms.settings)
            for sender in () if first else _senders_on_its_broker(self.source, settings):
                self.mqtt.other_topics[sender.topic], sender.is_fed = sender.take, True
        self.phones = phones = Phones(state_dir, settings.notify, report) if settings.notify else None
        if phones:
            phones.on_tested = phones.on_sent = self.chain.answer
        speaker = Speaker(settings.speaker, self.report_shared) if settings.speaker and not first else None
        self.speaker = first.speaker if first else speaker
        if speaker:
            speaker.on_played = lambda alarm_id, link: [each.chain.answer(alarm_id, link) for each in self.sharing]
        clips = settings.alarms.clips
        self.clips = Clips(state_dir, self.source.stream, clips, report) if clips.enabled else None
        self.taps += [self.clips.take] if self.clips else []
        store_baseline = partial(update_profile, state_dir, settings.person)
        baseline = BaselineWriter(store_baseline, report) if settings.seat.enabled else None
        heartbeat = Heartbeat(settings.heartbeat, report) if settings.heartbeat and not first else None
        self.page = self._make_page(settings.web) if settings.web else None
        if first and first.page and self.page:
            first.page.serve_too(self.page)
        if settings.web and self.page and (url := settings.web.public_url()):
            self.stamps.page_url = url + self.page.past.base
        self.on_new_person += [output.forget for output in (self.clips, self.page, phones) if output]
        others: list[Output | None] = [speaker, self.mqtt, phones, self.page, self.history, self.clips]
        others += [baseline, heartbeat]
        self.outputs += [self._outbox, *filter(None, others), self.state_writer, self.profile_writer]

    def _make_page(self, where: WebSettings) -> "StationPage":
        # A station with no page is spared the server's memory.
        from restbeat.service.station.routes import control_routes, report_options
        from restbeat.web.station_page import StationPage

        stream, care = vibration_stream(self.stream, self.settings), self.care.commands("page")
        page = StationPage(self.settings, where, stream, care["acknowledge"], self.report, control_routes(self, care))
        page.past.prepare = partial(report_options, self)
        page.place = self.place.name if self.place else None
        self.monitor.pipeline.optional.append(Supervised("waveforms", page.make_tap))
        return page

    async def run(self) -> None:
        """Until the input ends or a signal comes; then what is pending is delivered."""
        await run_stations([self], _OnePerson(self.monitor))

    @contextlib.asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        """Keeps the outputs working, and at the end lets them deliver what is pending."""
        self.follow_links()
        await self._take_up_stored_alarms()
        tasks = [asyncio.create_task(self._keep_running(output)) for output in self.outputs]
        for part, problem in self._start_problems.items():
            self.report(part, problem)
        self.review()
        log.info("watching", station=self.settings.station, **vars(self.stream))
        try:
            yield
        finally:
            await self._deliver_pending(tasks)

    def acknowledge(self, alarm_id: str | None = None) -> bool:
        return self.care.acknowledge(alarm_id)

    def count(self, block: Block) -> None:
        self._samples += len(block)
        self._lost += block.lost

    async def report_health(self) -> None:
        meter = UsageMeter()
        await asyncio.sleep(2)
        while True:
            self.publish([self.health(*meter.read(self.source.helper_pid))])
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


class Watcher(Protocol):
    """Gives each event with the number of the station that it is for."""

    def feed(self, block: Block) -> list[tuple[int, Event]]: ...

    def flush(self) -> list[tuple[int, Event]]: ...


@dataclass(frozen=True)
class _OnePerson:
    monitor: Monitor[AnyPipeline]

    def feed(self, block: Block) -> list[tuple[int, Event]]:
        return [(0, event) for event in self.monitor.feed(block)]

    def flush(self) -> list[tuple[int, Event]]:
        return [(0, event) for event in self.monitor.flush()]


async def run_stations(stations: Sequence[Station], watcher: Watcher) -> None:
    """The stations share the input and the pins of the first."""
    first = stations[0]
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, first.stopping.set)
    async with contextlib.AsyncExitStack() as stack:
        for station in stations:
            stack.enter_context(sole_owner(station.settings.state_dir))
        jobs = [_watch(stations, watcher), first.stopping.wait(), *(each.report_health() for each in stations)]
        stack.callback(lambda: [job.close() for job in jobs])
        if pins := _shared_pins(stations):
            stack.callback(pins.release)
            jobs.append(pins.run())
        for station in stations:
            await stack.enter_async_context(station.serving())
        notify("READY=1")
        stack.callback(notify, "STOPPING=1")
        await until_first_ends(*jobs)
        _publish(stations, watcher.flush())
    log.info("stopped")


def _shared_pins(stations: Sequence[Station]) -> Pins | None:
    if not (settings := stations[0].settings.pins):
        return None
    pins, pause_s = stations[0].pins or Pins(settings), settings.button.pause_s if settings.button else 0
    pins.on_press = partial(for_all(each.acknowledge for each in stations), None)
    pins.on_long_press = partial(long_press, [each.care for each in stations], pause_s)
    for station in stations:
        station.pins = pins
    return pins


def _publish(stations: Sequence[Station], events: list[tuple[int, Event]]) -> None:
    for number, station in enumerate(stations):
        station.publish([event for whose, event in events if whose == number])


async def _watch(stations: Sequence[Station], watcher: Watcher) -> None:
    fed_at = 0.0
    async with contextlib.aclosing(stations[0].source.blocks(stations[0].report_shared)) as blocks:
        async for block in blocks:
            for station in stations:
                station.count(block)
            _publish(stations, watcher.feed(block))
            for tap in [tap for station in stations for tap in station.taps]:
                tap(block)
            if block.lost < len(block) and time.monotonic() - fed_at >= 1:
                fed_at = time.monotonic()
                notify("WATCHDOG=1")
