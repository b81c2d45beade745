"""What a ward keeps across a restart: the stations that it must miss, and what it knows of their alarms."""

import asyncio
import secrets
import time
from functools import partial
from pathlib import Path

from pydantic import BaseModel, Field

from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.service.ward.messages import ALARM
from restbeat.service.ward.reported import EndedAlarm
from restbeat.service.ward.station_alarms import Seen, StationAlarms
from restbeat.service.ward.stations import KeptStation, KeptWard, Ward, own_alarm
from restbeat.storage.state_writer import StateWriter, Write
from restbeat.system.stored import Stored, read_stored, write_stored
from restbeat.wording.ward import MESSAGES

WARD_FILE, ALARMS_FILE = "ward.json", "ward-alarms.json"
LOOK_EVERY_S = 0.5
FOR_EVER_S = 1e9


class _Roster(Stored):
    retired_by_station: dict[str, bool] = Field(default_factory=dict)


class _Answer(BaseModel):
    at_s: float
    event_id: str | None = None  # of the ringing that it answers
    by: str | None = None


class _StationAlarms(BaseModel):
    active: dict[str, Payload]
    seen: dict[str, Seen]
    answers: dict[str, _Answer]

    @classmethod
    def of(cls, alarms: StationAlarms, silence_s: float) -> "_StationAlarms":
        answers = {
            key: _Answer(at_s=(each.silent_until_t or 0) - silence_s, event_id=each.alarm.id, by=each.alarm.by)
            for key, each in alarms.answers.items()
        }
        return cls(
            active={key: each.payload() for key, each in alarms.active.items()}, seen=alarms.seen, answers=answers
        )

    def taken_up(self, silence_s: float) -> StationAlarms:
        alarms = StationAlarms({key: ALARM.validate_python(each) for key, each in self.active.items()}, self.seen)
        for key, answer in self.answers.items():
            if alarm := own_alarm(key) if key in MESSAGES else alarms.active.get(key):
                alarms.answer(alarm, answer.by, answer.at_s + silence_s)
        return alarms


class _Station(BaseModel):
    alarms: _StationAlarms
    trouble: str | None = None
    record: int | None = None


class _Ward(BaseModel):
    stations: dict[str, _Station] = {}
    recent: list[Payload] = []

    @classmethod
    def of(cls, kept: KeptWard, silence_s: float) -> "_Ward":
        stations = {
            name: _Station(alarms=_StationAlarms.of(each.alarms, silence_s), trouble=each.trouble, record=each.record)
            for name, each in kept.stations.items()
        }
        return cls(stations=stations, recent=[each.payload() for each in kept.recent])

    def taken_up(self, silence_s: float) -> KeptWard:
        stations = {
            name: KeptStation(each.alarms.taken_up(silence_s), each.trouble, each.record)
            for name, each in self.stations.items()
        }
        ended = (EndedAlarm(it["station"], ALARM.validate_python(it), bool(it.get("missed"))) for it in self.recent)
        return KeptWard(stations, tuple(ended))


class _Alarms(Stored):
    session: str = Field(default_factory=lambda: secrets.token_hex(4))  # names this ward to the broker
    at_s: float = 0
    kept: _Ward = _Ward()


class WardMemory:
    def __init__(self, state_dir: Path, listed: list[str], silence_s: float, report: FaultReport) -> None:
        self._state_dir, self._silence_s = state_dir, silence_s
        roster, alarms, kept = _Roster(), _Alarms(), KeptWard()
        try:
            roster = read_stored(state_dir / WARD_FILE, _Roster)
        except InputError as error:
            report("stations_known", f"The stations of before are not remembered. {error}")
        try:
            alarms = read_stored(state_dir / ALARMS_FILE, _Alarms)
            kept = alarms.kept.taken_up(silence_s)
        except (InputError, ValueError, KeyError) as error:
            report("alarms_known", f"The alarms of before are not remembered. {error}")
        now_s, age_s = time.monotonic(), time.time() - alarms.at_s
        self.session = alarms.session
        self.ward = Ward(dict.fromkeys(listed, False) | roster.retired_by_station, silence_s, now_s)
        # A clock that has gone back cannot say that a silence still holds.
        self.ward.resume(kept, now_s - (age_s if age_s >= 0 else FOR_EVER_S), now_s)
        self.roster = StateWriter("stations", self._write_roster, report)
        self.alarms = StateWriter("alarms", self._write_alarms, report)

    async def run(self) -> None:
        """Stores whatever has changed, until it is cancelled."""
        async with asyncio.TaskGroup() as group:
            for writer in (self.roster, self.alarms):
                group.create_task(writer.run())
            known, changes = None, None
            while True:
                if known != (known := self.ward.known()):
                    self.roster.wake()
                if changes != (changes := self.ward.changes):
                    self.alarms.wake()
                await asyncio.sleep(LOOK_EVERY_S)

    def _write_roster(self) -> Write:
        return partial(write_stored, self._state_dir / WARD_FILE, _Roster(retired_by_station=self.ward.known()))

    def _write_alarms(self) -> Write:
        ward = _Ward.of(self.ward.kept(time.monotonic()), self._silence_s)
        kept = _Alarms(session=self.session, at_s=time.time(), kept=ward)
        return partial(write_stored, self._state_dir / ALARMS_FILE, kept)
