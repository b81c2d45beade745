"""Tells of ordinary care: the activity of each minute, each turn, and what the person is doing."""

from typing import Any

from restbeat.config.alarms import AlarmSettings
from restbeat.events import Activity, BedState, Event, Measuring, Turn
from restbeat.safety.care import Doing
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.occupancy import LOST, NOBODY
from restbeat.safety.rules import is_in_trouble
from restbeat.safety.summary import WATCHED_S

MINUTE_S = 60
SAME_TURN_S = 300  # a carer may record a turn this long before or after the sensors feel it


class CareNews:
    def __init__(self) -> None:
        self.measuring = Measuring(0, False, False, False)
        self._seen_s = self._moving_s = 0
        self._felt_t, self._recorded = float("-inf"), Turn(float("-inf"), "carer", False)
        self._state: BedState | None = None

    def second(self, t: float, known: Knowledge, settings: AlarmSettings) -> list[Event]:
        if not self.measuring.turns:
            return []
        seen, events = known.seen, list[Event]()
        is_felt = known.occupancy not in (*NOBODY, LOST) and not seen.is_blind
        self._seen_s, self._moving_s = self._seen_s + is_felt, self._moving_s + (is_felt and not seen.is_still)
        if seen.has_turned:
            is_a_carers, self._felt_t = t - self._recorded.t <= SAME_TURN_S, t
            events.append(Turn(t, "carer", True, self._recorded.name) if is_a_carers else Turn(t, "self", True))
        if t % MINUTE_S == 0:
            if is_felt:
                events.append(Activity(t, round(100 * self._moving_s / self._seen_s), round(known.care.unturned_s)))
            self._seen_s = self._moving_s = 0
        return events + self._state_if_changed(t, known, settings)

    def turned_by_a_carer(self, t: float, name: str | None) -> Turn:
        self._recorded = Turn(t, "carer", t - self._felt_t <= SAME_TURN_S, name)
        return self._recorded

    def _state_if_changed(self, t: float, known: Knowledge, settings: AlarmSettings) -> list[Event]:
        """Stillness is sleep only while they are felt to be well."""
        care, since, before = known.care, known.since, self._state
        is_unfelt = care.doing is Doing.ASLEEP and min(since.heart_s, since.breath_s, since.movement_s) > WATCHED_S
        is_blind = known.seen.is_blind and since.clear_view_s >= WATCHED_S / 3
        reason = "no_sensor" if is_blind else "alarm" if is_in_trouble(known) else None
        reason = reason or ("unseen" if is_unfelt or care.doing is Doing.UNKNOWN else None)
        state: Any = (
            None if reason else "still" if care.doing is Doing.ASLEEP and not self.measuring.sleep else care.doing.value
        )
        has_a_plan = settings.turn_due.enabled and not care.out_s and known.occupancy not in NOBODY
        due_t = t + settings.turn_due.delay_s - care.unturned_s if has_a_plan else None
        if before and (before.state, before.reason) == (state, reason):
            if abs((before.turn_due_t or 0) - (due_t or 0)) < 1:
                return []
            since_t = before.since_t
        else:
            since_t = t if reason else t - care.doing_s
        self._state = BedState(t, state, since_t, due_t, reason)
        return [self._state]
