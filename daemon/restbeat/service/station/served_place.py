"""Joins a place to its subscribers and its own outputs, and keeps those working."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Sequence
from functools import partial
from pathlib import Path

from restbeat.events import Event
from restbeat.languages import tr
from restbeat.nights.recorded import RecordedNight
from restbeat.outputs import Output
from restbeat.outputs.mqtt.output import MqttOutput
from restbeat.outputs.phones.phones import Phones
from restbeat.safety.rules import TEST
from restbeat.service.alarm_chain import BROKER
from restbeat.service.station.briefing import Briefer
from restbeat.service.station.care import CarerCommands
from restbeat.service.station.health import HealthMeter
from restbeat.service.station.keeper import Keeper
from restbeat.service.station.links import Links
from restbeat.service.station.night_keeper import NightKeeper
from restbeat.service.station.place import Place
from restbeat.service.station.ringer import Ringer
from restbeat.service.station.usage import UsageMeter
from restbeat.storage.baseline_writer import BaselineWriter
from restbeat.storage.clips import Clips
from restbeat.storage.privacy import close_to_others
from restbeat.storage.profiles import update_profile
from restbeat.system.logs import log

FIRST_HEALTH_S, HEALTH_EVERY_S = 2, 10
SHUTDOWN_S, LAST_WRITE_S = 6, 2
RESTART_OUTPUT_S = 2


class ServedPlace:
    def __init__(self, place: Place, ringer: Ringer, state_dir: Path) -> None:
        """`state_dir` is the whole station's."""
        settings, report, own_dir = place.settings, place.report, place.settings.state_dir
        self.place, self.care = place, CarerCommands(place)
        self.keeper, self.briefer, self.meter = Keeper(place), Briefer(place), HealthMeter(place, state_dir)
        self.commands, outbox = self.care.commands("mqtt"), self.keeper.outbox
        outbox.on_confirmed = lambda payload: place.chain.answer(payload.get("alarm_id", "?"), BROKER)
        self.mqtt = MqttOutput(settings, settings.mqtt, outbox, self.commands, report) if settings.mqtt else None
        if self.mqtt:
            self.mqtt.show_alarms(place.monitor.alarms.settings)
            self.keeper.on_new_record = self.mqtt.forget
        self.phones = phones = Phones(own_dir, settings.notify, report) if settings.notify else None
        if phones:
            phones.on_tested = phones.on_sent = place.chain.answer
            phones.page_url = lambda: place.stamps.page_url()
        saves = settings.alarms.clips
        clips = Clips(own_dir, place.intake.source.stream, saves, report) if saves.enabled else None
        store_baseline = partial(update_profile, own_dir, settings.person)
        baseline = BaselineWriter(store_baseline, report) if settings.runs_the_seat_method else None
        self.nights = NightKeeper(place, self.keeper.history)
        self._recorded = RecordedNight() if settings.input.is_played else None
        self._links = Links(place, ringer, self.mqtt, phones)

        place.subscribers.insert(0, partial(ringer.follow, place))
        place.subscribers += [self._links.follow, self.keeper.follow, self.briefer.follow, self.nights.follow]
        place.subscribers += [self._note_for_the_recording] if self._recorded else []
        place.on_working, place.on_published = self.meter.note_working, self.meter.count
        place.taps += [clips.take] if clips else []
        place.on_new_person += [output.forget for output in (clips, phones, self.nights) if output]
        optional: list[Output | None] = [
            self.mqtt,
            self.mqtt.backlog.writer if self.mqtt else None,
            phones,
            self.keeper.history,
            self.nights,
            clips,
            baseline,
        ]
        place.outputs += [outbox, *filter(None, optional), self.keeper.state_writer, self.keeper.profile_writer]

    @contextlib.asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        """At the end, the outputs may deliver what is pending."""
        place = self.place
        self._links.follow()
        close_to_others(place.settings.state_dir)
        await self.keeper.take_up()
        tasks = {output: asyncio.create_task(self._keep_running(output)) for output in place.outputs}
        for part, problem in place.start_problems.items():
            place.report(part, problem)
        self.briefer.review()
        await asyncio.sleep(0)  # lets the outputs begin, so that the button works once this is said
        log.info("watching", station=place.settings.station, **vars(place.channels.stream))
        try:
            yield
        finally:
            await self._deliver_pending(tasks)

    @property
    def needs_a_watch(self) -> bool:
        """Someone is there, or may be."""
        engine = self.place.monitor.alarms
        is_sounding = any(alarm.state == "raised" and alarm.kind != TEST for alarm in engine.active)
        return engine.judge.known.occupancy.present is not False or is_sounding

    def end_the_recording(self) -> None:
        self.place.publish(self._recorded.events_at_the_end() if self._recorded else [])

    def _note_for_the_recording(self, events: Sequence[Event]) -> None:
        for event in events:
            if self._recorded:
                self._recorded.follow(event)  # a night that ends on the way is told from the history

    def tell_of_the_stop(self) -> None:
        if self.phones and self.needs_a_watch:
            station = {"station": self.place.settings.station, "label": self.place.stamps.label}
            words = tr("The station has been stopped, and someone may be there. Nobody is watching them now.")
            self.phones.tell_of_a_stop(station, words)

    async def report_health(self) -> None:
        usage, place = UsageMeter(), self.place
        await asyncio.sleep(FIRST_HEALTH_S)
        while True:
            place.publish([self.meter.health(*usage.read(place.intake.source.helper_pid))])
            self.briefer.review()
            if place.monitor.alarms.mode.until_t:  # so that restarts with a wrong clock cannot stretch a pause
                self.keeper.state_writer.wake()
            await asyncio.sleep(HEALTH_EVERY_S)

    async def _keep_running(self, output: Output) -> None:
        while True:
            try:
                return await output.run()
            except Exception as error:
                log.exception("an output failed", output=output.name)
                self.place.report(output.name, f"It failed ({type(error).__name__}) and is being restarted.")
                await asyncio.sleep(RESTART_OUTPUT_S)

    async def _deliver_pending(self, tasks: dict[Output, asyncio.Task[None]]) -> None:
        """The outbox is last, to note what the broker has just confirmed."""
        others = [output for output in tasks if output is not self.keeper.outbox]
        for outputs, patience_s in (others, SHUTDOWN_S), ([self.keeper.outbox], LAST_WRITE_S):
            for output in outputs:
                output.finish()
            await asyncio.wait([tasks[output] for output in outputs], timeout=patience_s)
        for task in tasks.values():
            task.cancel()
        await asyncio.gather(*tasks.values(), return_exceptions=True)
