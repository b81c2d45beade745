"""One person's record at this station: what is known of them, kept across restarts, and closed when they go."""

import time
from dataclasses import replace
from functools import partial
from typing import Literal

from pydantic import ValidationError, ValidatorFunctionWrapHandler, field_validator

from restbeat.analysis.learned import Learned
from restbeat.analysis.observe.memory import Memory
from restbeat.analysis.observe.person import knowledge_of
from restbeat.config import Settings
from restbeat.config.alarms import AlarmSettings
from restbeat.config.limits import Value, usable_limits
from restbeat.errors import InputError
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.duty import LONGEST_PAUSE_S, Duty, Phase
from restbeat.safety.learning.usual import Usual
from restbeat.safety.state import SafetyState
from restbeat.service.alarm_chain import LastTest
from restbeat.service.clock import is_trusted
from restbeat.storage.places import STATION_FILE
from restbeat.storage.profiles import update_profile
from restbeat.storage.state_writer import Write
from restbeat.store import Stored, read_stored, write_stored

TONIGHT_BEGUN_S = 3600  # in bed; until then last night's notices still show


class _Kept(Stored):
    """`safety` holds all. The other fields say the gist, which is all that an earlier release reads or writes."""

    memory: Memory = Memory()
    safety: SafetyState | None = None
    phase: Literal["watching", "paused", "leaving", "away"] = "watching"
    by: str | None = None
    left_s: float | None = None  # of that phase
    at_s: float = 0  # when this was written
    record: int = 0
    last_test: LastTest = LastTest()

    @field_validator("safety", mode="wrap")
    @classmethod
    def _or_else_the_gist(cls, value: object, check: ValidatorFunctionWrapHandler) -> object:
        try:
            return check(value)
        except ValidationError:
            return None

    def state(self) -> SafetyState:
        if self.safety:
            return self.safety
        until_t = None if self.left_s is None else min(self.left_s, LONGEST_PAUSE_S)
        duty = Duty(Phase(self.phase), until_t, self.by) if until_t or self.phase == "away" else Duty()
        return SafetyState(knowledge_of(self.memory.state), duty=duty)


class Record:
    def __init__(self, settings: Settings, learned: Learned) -> None:
        self._settings, self._path = settings, settings.state_dir / STATION_FILE
        self.problems: dict[str, str] = {}
        self.limits: dict[str, dict[str, Value]] = learned.profile.limits
        try:
            self._kept = read_stored(self._path, _Kept)
        except InputError as error:
            # Not knowing who was there must not pass for an empty bed.
            self._kept, self.problems["memory"] = _Kept(memory=Memory(state="someone")), str(error)
        self.problems |= {"limits": problem} if (problem := self.limits_problem()) else {}
        self.number, self.last_test = self._kept.record, self._kept.last_test
        self.learned = replace(learned, memory=self._kept.memory)

    def alarms(self) -> AlarmSettings:
        return usable_limits(self._settings.alarms, self.limits)[0]

    def limits_problem(self) -> str | None:
        """A limit that does not fit stays stored, and comes back into force if the settings allow it again."""
        unusable = usable_limits(self._settings.alarms, self.limits)[1]
        return f"Not in force: {'; '.join(unusable)}. Set it again." if unusable else None

    def resume(self, engine: AlarmEngine) -> None:
        """As it stood, less the time that has passed. Where the clock cannot say how much, every pause has ended."""
        now_s, state = time.time(), self._kept.state()
        gap_s = (now_s - self._kept.at_s) * self._settings.input.speed
        if gap_s < 0 or not is_trusted(now_s):
            gap_s, state = 0, state.with_every_hold_over(LONGEST_PAUSE_S)
        engine.resume(state, gap_s)

    def write_state(self, memory: Memory, state: SafetyState) -> Write:
        duty = state.duty
        kept = _Kept(
            memory=memory,
            safety=state,
            phase=duty.phase.value,
            by=duty.by,
            left_s=duty.until_t,
            at_s=time.time(),
            record=self.number,
            last_test=self.last_test,
        )
        return partial(write_stored, self._path, kept)

    def write_profile(self, engine: AlarmEngine) -> Write:
        return partial(
            update_profile, self._settings.state_dir, self._settings.person, usual=engine.usual, limits=self.limits
        )


def notices_of(usual: Usual) -> dict[str, str]:
    begun = sum(usual.tonight.seconds.values()) >= TONIGHT_BEGUN_S
    return (usual.nights[-1].notices if usual.nights and not begun else {}) | usual.tonight.notices
