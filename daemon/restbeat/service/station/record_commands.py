"""What the page may change beside the watch: a person's limits, and whose record this is."""

import asyncio
import contextlib
from pathlib import Path

from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.config.limits import Value, editable, longest_safe_s, shown, with_limits
from restbeat.errors import InputError
from restbeat.events import Event, Payload, Setting
from restbeat.languages import tr, tr_later
from restbeat.outputs.commands import CommandError, parse_command, parse_origin, parse_texts
from restbeat.safety.rules import CALL, KNOCK, TEST
from restbeat.service.station.served_place import ServedPlace
from restbeat.storage.database import StorageError
from restbeat.storage.former import begin_closing, end_closing, erase, former_records, move_files
from restbeat.system.logs import log


class RecordCommands:
    def __init__(self, served: ServedPlace) -> None:
        self._served, self._place, self._keeper = served, served.place, served.keeper
        self._engine, self._state_dir = served.place.monitor.alarms, served.place.settings.state_dir

    def limits(self) -> Payload:
        now = editable(self._engine.settings)
        urgent = [kind for kind in now if self._engine.settings.of(kind).priority == "high"]
        file, safe_s = editable(self._place.settings.alarms), {kind: longest_safe_s(kind) for kind in urgent}
        limits = {"now": now, "file": file, "urgent": urgent, "longest_safe_s": safe_s}
        return limits | {
            "cannot_ring": self._cannot_ring(),
            "their_night": self._engine.their_night,
            "pause_s": self._engine.judge.own.pause_s,
        }

    def _cannot_ring(self) -> dict[str, str]:
        """Alarms that nothing would raise, though they are on."""
        place, pipeline = self._place, self._place.monitor.pipeline
        voice, has_voice = place.settings.voice, place.channels.stream.rate_hz >= VOICE_RATE_HZ
        hears = (
            has_voice
            and voice.enabled is not False
            and (pipeline.words or voice.ready_made_help or voice.repeated_calls)
        )
        has_seat = place.record.learned.profile.runs_the_seat_method(place.settings)
        reasons = {
            CALL: not hears and tr("It cannot ring, as no call word is heard here."),
            KNOCK: not self._engine.settings.knock_call.pattern and tr("It cannot ring until a knock is enrolled."),
            "condition_change": not has_seat and tr("It cannot ring until the station is restarted."),
        }
        return {kind: reason for kind, reason in reasons.items() if reason}

    def change_limits(self, data: bytes) -> bool:
        command = parse_command(data)
        kind, changes = command.get("kind"), command.get("changes")
        if not (isinstance(kind, str) and isinstance(changes, dict)):
            raise CommandError('it should be {"kind": "heart_rate_low", "changes": {"limit": 35}}')
        return self.set_limits(kind, changes, parse_origin(data, "page").by)

    def set_limits(self, kind: str, changes: dict[str, Value], by: str | None) -> bool:
        place = self._place
        try:
            settings = with_limits(self._engine.settings, {kind: changes})
        except InputError as error:
            raise CommandError(str(error)) from None
        old, new, file = (editable(each)[kind] for each in (self._engine.settings, settings, place.settings.alarms))
        # One that is stored and not in force stays so, until it is set again.
        kept = {name: value for name, value in place.record.limits.get(kind, {}).items() if name not in changes}
        own = kept | {name: new[name] for name in changes if new[name] != file[name]}
        place.record.limits = {name: each for name, each in (place.record.limits | {kind: own}).items() if each}
        told: list[Event] = [
            Setting(place.t, f"{kind}.{name}", shown(old[name], name), shown(new[name], name), by)
            for name in new
            if new[name] != old[name]
        ]
        for each in told:
            log.info("a limit was changed", **vars(each))
        place.publish(told + self._engine.configure(settings))
        self._spread()
        return bool(told)

    async def new_person(self, data: bytes) -> bool:
        place = self._place
        if parse_command(data).get("confirm") is not True:
            raise CommandError('it needs {"confirm": true}')
        if any(alarm.state == "raised" and alarm.kind != TEST for alarm in self._engine.active):
            raise CommandError(tr_later("an alarm is sounding. See to it first"))
        if self._engine.judge.signs_are_failing:
            raise CommandError(
                tr_later('someone may be in danger here. Look, and end that alarm with "I have looked" first')
            )
        try:
            async with self._served.nights.updating, self._keeper.profile_writer.writing:
                await asyncio.to_thread(place.record.write_profile(self._engine))
                folder = await asyncio.to_thread(begin_closing, self._state_dir, place.record.number + 1)
                await asyncio.to_thread(
                    move_files, self._state_dir, place.settings.person, folder, not self._keeper.history
                )
                place.begin_record(place.record.number + 1)
                if self._keeper.history:
                    await self._keeper.history.move_to(folder)
                await self._keeper.store_new_record()
        except (OSError, InputError, StorageError) as error:
            with contextlib.suppress(OSError):  # or the next start would close the record of whoever is there then
                end_closing(self._state_dir)
            raise CommandError(
                tr("the record cannot be closed ({error}). Mend that, and try again", error=error)
            ) from None
        self._spread()
        log.info("a new person's record has begun")
        return True

    def former(self) -> dict[str, Path]:
        return former_records(self._state_dir)

    def record_named(self, data: bytes) -> Path:
        if (folder := self.former().get(parse_texts(data, "record")[0])) is None:
            raise CommandError(tr_later("there is no such record"))
        return folder

    async def erase(self, data: bytes) -> bool:
        folder = self.record_named(data)
        if parse_command(data).get("confirm") is not True:
            raise CommandError('it needs {"confirm": true}')
        try:
            await asyncio.to_thread(erase, folder)
        except OSError as error:
            raise CommandError(tr("it cannot be erased ({error}). Check the card", error=error.strerror)) from None
        return True

    def _spread(self) -> None:
        self._place.report("limits", self._place.record.limits_problem())
        self._served.briefer.review()
        self._keeper.profile_writer.wake()
        self._keeper.state_writer.wake()
        if self._served.mqtt:
            self._served.mqtt.show_alarms(self._engine.settings)
