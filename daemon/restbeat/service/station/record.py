"""One person's record at this station: what is known of them, kept across restarts, and closed when they go."""

import time
from dataclasses import replace
from functools import partial

from pydantic import Field

from restbeat.analysis.base_pipeline import BasePipeline
from restbeat.analysis.learned import Learned
from restbeat.analysis.monitor import Monitor
from restbeat.analysis.observe.memory import Memory
from restbeat.config import Settings
from restbeat.config.alarms import AlarmSettings
from restbeat.config.limits import Value, usable_limits
from restbeat.errors import InputError
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.learning.usual import Usual
from restbeat.safety.state import SafetyState
from restbeat.safety.watch_mode import LONGEST_PAUSE_S, Phase
from restbeat.service.alarm_chain import LastTest
from restbeat.service.clock import is_trusted
from restbeat.storage.judge_state import (
    Document,
    JudgeRecord,
    LastKnown,
    from_last_known,
    from_version_1,
    last_known_of,
)
from restbeat.storage.places import STATION_FILE
from restbeat.storage.profiles import update_profile
from restbeat.storage.state_writer import Write
from restbeat.system.stored import Stored, read_stored, write_stored

TONIGHT_BEGUN_S = 3600  # in bed; until then last night's notices still show


class _KeptMemory(Memory):
    state: LastKnown = "nobody"
    reference: Document | None = Field(None, exclude=True)  # of de6a51b, which knew the heart if it had one


class _Kept(Stored):
    """`judge` has a version of its own. The last known state has none, so any release can take the watch up."""

    memory: _KeptMemory = _KeptMemory()
    judge: Document | None = None
    safety: Document | None = Field(None, exclude=True)  # version 1 of `judge`
    phase: Phase = Phase.WATCHING
    by: str | None = None
    left_s: float | None = None  # of that phase
    at_s: float = 0  # when this was written
    has_watched: bool = False  # since its start, which an upgrade waits for
    record: int = 0
    last_test: LastTest = LastTest()


class Record:
    def __init__(self, settings: Settings, learned: Learned) -> None:
        self._settings, self._path = settings, settings.state_dir / STATION_FILE
        self.problems: dict[str, str] = {}
        self.limits: dict[str, dict[str, Value]] = learned.profile.limits
        try:
            self._kept = read_stored(self._path, _Kept)
        except InputError as error:
            # Not knowing who was there must not pass for an empty bed.
            self._kept, self.problems["memory"] = _Kept(memory=_KeptMemory(state="someone")), str(error)
        self.problems |= {"limits": problem} if (problem := self.limits_problem()) else {}
        self.number, self.last_test = self._kept.record, self._kept.last_test
        self._state, memory = self._stored_state(), self._kept.memory
        belief = (
            replace(memory.belief, knows_the_heart=True, knows_the_breath=True) if memory.reference else memory.belief
        )
        self.learned = replace(learned, memory=memory.model_copy(update={"belief": belief}))

    def alarms(self) -> AlarmSettings:
        return usable_limits(self._settings.alarms, self.limits)[0]

    def limits_problem(self) -> str | None:
        """A limit that does not fit stays stored, and comes back into force if the settings allow it again."""
        unusable = usable_limits(self._settings.alarms, self.limits)[1]
        return f"Not in force: {'; '.join(unusable)}. Set it again." if unusable else None

    def resume(self, monitor: Monitor[BasePipeline]) -> None:
        """As it stood, less the time that has passed. Where the clock cannot say how much, every pause has ended."""
        now_s, state = time.time(), self._state
        gap_s = (now_s - self._kept.at_s) * self._settings.input.speed
        if gap_s < 0 or not is_trusted(now_s):
            gap_s, state = 0, state.with_every_hold_over(LONGEST_PAUSE_S)
        monitor.resume(state, gap_s)

    def _stored_state(self) -> SafetyState:
        kept = self._kept
        try:
            if document := kept.judge or (kept.safety and from_version_1(kept.safety, self.alarms())):
                return JudgeRecord.model_validate(document).state
        except (ValueError, KeyError, TypeError, AttributeError):
            self.problems["memory"] = (
                f"The judge's record in {self._path} is damaged or from a newer Restbeat. The watch goes on from "
                "whether someone was there, and active alarms sound again."
            )
        return from_last_known(kept.memory.state, kept.phase, kept.by, kept.left_s)

    def write_state(self, memory: Memory, state: SafetyState, has_watched: bool) -> Write:
        mode = state.mode
        kept = _Kept(
            memory=_KeptMemory(**dict(memory), state=last_known_of(state.known)),
            judge=JudgeRecord(state=state).model_dump(mode="json"),
            phase=mode.phase,
            by=mode.by,
            left_s=mode.until_t,
            at_s=time.time(),
            has_watched=has_watched,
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
