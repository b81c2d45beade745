"""Runs a station: one input, a list of places that is usually one long, and what those share."""

import contextlib
import time
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from restbeat.analysis.bed import Bed, place_channels
from restbeat.analysis.pipeline import Pipeline
from restbeat.config import Settings
from restbeat.errors import InputError
from restbeat.events import Event
from restbeat.inputs.live import LiveInput
from restbeat.inputs.senders.input import SenderInput
from restbeat.inputs.senders.mqtt import MqttSender
from restbeat.inputs.several.combined import CombinedInput
from restbeat.outputs import Output
from restbeat.outputs.mqtt.broker import until_first_ends
from restbeat.outputs.phones.dead_station import DeadStationMessage
from restbeat.outputs.phones.heartbeat import Heartbeat
from restbeat.outputs.pins import Pins
from restbeat.outputs.speaker import Speaker
from restbeat.service.left_pins import take_over_pins
from restbeat.service.lock import sole_owner
from restbeat.service.station.backups import NightlyBackups
from restbeat.service.station.care import for_all, long_press
from restbeat.service.station.intake import Intake
from restbeat.service.station.place import MakePipeline, Place
from restbeat.service.station.ringer import Ringer
from restbeat.service.station.served_place import ServedPlace
from restbeat.service.stopping import is_about_to_restart, stop_signal
from restbeat.service.systemd import notify
from restbeat.storage.backup.restoring import finish_interrupted_restore
from restbeat.storage.places import settings_by_place, store_first_place
from restbeat.system.installed import UNIT
from restbeat.system.logs import log

if TYPE_CHECKING:
    from restbeat.web.station_page import StationPage


def _senders_on_its_broker(source: LiveInput, settings: Settings) -> Iterator[MqttSender]:
    inputs = source.inputs if isinstance(source, CombinedInput) else [source]
    for each, given in zip(inputs, settings.input.each_alone(), strict=False):
        if isinstance(each, SenderInput) and isinstance(each.sender, MqttSender) and given.broker == settings.mqtt:
            yield each.sender


def _finish_restoring(settings: Settings) -> dict[str, str]:
    with sole_owner(settings.state_dir):
        try:
            finish_interrupted_restore(settings.state_dir)
        except (OSError, InputError) as error:
            return {"record": f"A restore is only half done ({error}). Run restbeat restore again."}
    return {}


class Station:
    def __init__(self, settings: Settings, source: LiveInput, make_pipeline: MakePipeline = Pipeline) -> None:
        self._settings, self._intake, problems = settings, Intake(source), _finish_restoring(settings)
        channels = {each.name: each for each in place_channels(source.stream, settings)}
        by_place = settings_by_place(settings).items()
        self.places = [Place(own, channels[name], self._intake, make_pipeline) for name, own in by_place]
        store_first_place(settings)
        self._bed = Bed([each.channels for each in self.places], [each.monitor for each in self.places])
        self.ringer = Ringer(
            self.places, Speaker(settings.speaker, settings.state_dir, self._report) if settings.speaker else None
        )
        self.served = [ServedPlace(each, self.ringer, settings.state_dir) for each in self.places]
        self.page: StationPage | None = None
        if settings.web:
            from restbeat.service.station.pages import open_pages  # a station with no page is spared that memory

            self.page = open_pages(self.served, settings.web)
        self.places[0].start_problems |= problems
        about = {"station": settings.station, "label": settings.label}
        self._dead_station = DeadStationMessage(about, settings.notify, self.places[0].report)
        self._dead_station.is_urgent = lambda: any(each.needs_a_watch for each in self.served)
        self._stops_for_good = False
        self._attach_what_is_shared()

    async def run(self) -> None:
        """Until the input ends or a signal comes; then what is pending is delivered."""
        stopping = stop_signal()
        async with contextlib.AsyncExitStack() as stack:
            for place in self.places:
                stack.enter_context(sole_owner(place.settings.state_dir))
            jobs = [self._watch(), stopping.wait(), *(each.report_health() for each in self.served)]
            stack.callback(lambda: [job.close() for job in jobs])
            if pins := self._open_pins():
                stack.callback(pins.release)
                jobs.append(pins.run())
            stack.push_async_callback(self._call_off_the_dead_station_message)
            for each in self.served:
                await stack.enter_async_context(each.serving())
            notify("READY=1")
            stack.callback(notify, "STOPPING=1")
            try:
                await until_first_ends(*jobs)
                self._publish(self._bed.flush())
            finally:
                await self._prepare_to_stop(has_played_out=self._settings.input.is_played and not stopping.is_set())
        log.info("stopped")

    async def _prepare_to_stop(self, has_played_out: bool) -> None:
        """At the end of a recording, nobody is left unwatched."""
        self._stops_for_good = not await is_about_to_restart(UNIT)
        if has_played_out and self.ringer.pins:
            self.ringer.pins.unanswered = set()
        for each in self.served:
            if has_played_out:
                each.end_the_recording()
            elif self._stops_for_good:
                each.tell_of_the_stop()

    async def _call_off_the_dead_station_message(self) -> None:
        """It stays for a restart that may fail, and where word of the stop has not got through."""
        if self._stops_for_good and all(each.phones and each.phones.has_told_of_the_stop for each in self.served):
            await self._dead_station.cancel()

    def _attach_what_is_shared(self) -> None:
        """The first place runs what there is only one of, and lends the senders its connection to the broker."""
        settings, place, mqtt = self._settings, self.places[0], self.served[0].mqtt
        heartbeat = Heartbeat(settings.heartbeat, place.report) if settings.heartbeat else None
        backups = NightlyBackups(settings, settings.backup, place.report) if settings.backup else None
        shared: list[Output | None] = [
            self.ringer.speaker,
            heartbeat,
            backups,
            self._dead_station if settings.notify else None,
        ]
        place.outputs += filter(None, shared)
        if mqtt:
            for sender in _senders_on_its_broker(self._intake.source, place.settings):
                mqtt.other_topics[sender.topic], sender.is_fed = sender.take, True

    def _open_pins(self) -> Pins | None:
        if not (settings := self._settings.pins):
            return None
        pins, cares = self.ringer.pins or take_over_pins(settings, self._settings), [each.care for each in self.served]
        pins.on_press = partial(for_all(each.acknowledge for each in cares), None)
        pins.on_long_press = partial(long_press, cares, settings.button.pause_s if settings.button else 0)
        self.ringer.pins = pins
        return pins

    async def _watch(self) -> None:
        fed_at = 0.0
        async with contextlib.aclosing(self._intake.source.blocks(self._report)) as blocks:
            async for block in blocks:
                self._intake.count(block)
                self._publish(self._bed.feed(block))
                for tap in [tap for place in self.places for tap in place.taps]:
                    tap(block)
                if block.lost < len(block) and time.monotonic() - fed_at >= 1:
                    fed_at = time.monotonic()
                    notify("WATCHDOG=1")

    def _publish(self, events: list[tuple[int, Event]]) -> None:
        for number, place in enumerate(self.places):
            place.publish([event for whose, event in events if whose == number])

    def _report(self, part: str, problem: str | None) -> None:
        for place in self.places:
            place.report(part, problem)
