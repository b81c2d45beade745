"""What a ward keeps across a restart: the stations that it must miss, and what it knows of their alarms."""

import asyncio
import secrets
import time
from functools import partial
from pathlib import Path

from pydantic import Field

from restbeat.errors import InputError
from restbeat.events import FaultReport
from restbeat.service.ward.stations import KeptWard, Ward
from restbeat.storage.state_writer import StateWriter, Write
from restbeat.system.stored import Stored, read_stored, write_stored

WARD_FILE, ALARMS_FILE = "ward.json", "ward-alarms.json"
LOOK_EVERY_S = 0.5
FOR_EVER_S = 1e9


class _Roster(Stored):
    retired_by_station: dict[str, bool] = Field(default_factory=dict)


class _Alarms(Stored):
    session: str = Field(default_factory=lambda: secrets.token_hex(4))  # names this ward to the broker
    at_s: float = 0
    kept: KeptWard = Field(default_factory=KeptWard)


class WardMemory:
    def __init__(self, state_dir: Path, listed: list[str], silence_s: float, report: FaultReport) -> None:
        self._state_dir, roster, alarms = state_dir, _Roster(), _Alarms()
        try:
            roster = read_stored(state_dir / WARD_FILE, _Roster)
        except InputError as error:
            report("stations_known", f"The stations of before are not remembered. {error}")
        try:
            alarms = read_stored(state_dir / ALARMS_FILE, _Alarms)
        except InputError as error:
            report("alarms_known", f"The alarms of before are not remembered. {error}")
        now_s, age_s = time.monotonic(), time.time() - alarms.at_s
        self.session = alarms.session
        self.ward = Ward(dict.fromkeys(listed, False) | roster.retired_by_station, silence_s, now_s)
        # A clock that has gone back cannot say that a silence still holds.
        self.ward.resume(alarms.kept, now_s - (age_s if age_s >= 0 else FOR_EVER_S), now_s)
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
        kept = _Alarms(session=self.session, at_s=time.time(), kept=self.ward.kept(time.monotonic()))
        return partial(write_stored, self._state_dir / ALARMS_FILE, kept)
