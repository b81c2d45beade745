"""Learns what is usual for this person, and gives the limits that follow from it. Every limit has a ceiling."""

from statistics import median
from typing import Any

from restbeat.config.alarms import AlarmSettings
from restbeat.events import Rest
from restbeat.safety.learning.their_night import with_minute_in_bed
from restbeat.safety.learning.usual import NIGHTS_KEPT, LearnedNight, Usual

SHORTEST_PAUSE_S = 12  # an apnoea's ten seconds, as this clock shows them
PAUSE_FACTOR, PAUSE_MARGIN_S = 1.5, 10  # one person's apnoeas vary by half, and grow longer through a night
SWING_MARGIN_BPM = 4  # beyond the furthest swing that came back
RESTING_BLOCK = 600  # values for each median
LEAST_NIGHT_S = 1800  # in bed; less does not push a real night out of the record


class Habits:
    def __init__(self, usual: Usual) -> None:
        self._nights, self._tonight, self._rest = usual.nights, usual.tonight, usual.rest
        self._seconds = dict(usual.tonight.seconds)
        self._resting: dict[str, list[float]] = {"resting_bpm": [], "resting_per_min": []}

    @property
    def usual(self) -> Usual:
        tonight = self._tonight.model_copy(update={"seconds": dict(self._seconds)})
        return Usual(nights=self._nights, tonight=tonight, rest=self._rest)

    @property
    def nights(self) -> tuple[LearnedNight, ...]:
        """Before tonight."""
        return self._nights

    @property
    def extremes(self) -> tuple[float | None, ...]:
        """Tonight's figures that the limits follow from."""
        return self._tonight.longest_pause_s, self._tonight.lowest_bpm, self._tonight.highest_bpm

    def begin_night(self, name: str) -> None:
        if sum(self._seconds.values()) >= LEAST_NIGHT_S or self._tonight.longest_pause_s:
            self._nights = (*self._nights, self.usual.tonight)[-NIGHTS_KEPT:]
        self._tonight, self._seconds = LearnedNight(name=name), {}

    def pause_limit_s(self, settings: AlarmSettings, also_s: float = 0) -> float:
        """`also_s` is a pause that counts without having been learned."""
        rule, longest_s = settings.breathing_stopped, max(also_s, *(night.longest_pause_s for night in self._all()))
        learned_s = round(PAUSE_FACTOR * longest_s + PAUSE_MARGIN_S) if longest_s else 0
        return max(rule.delay_s, min(learned_s, rule.longest_s))

    def heart_range_bpm(self, settings: AlarmSettings) -> tuple[float, float]:
        rule, nights = settings.sudden_change, self._all()
        low = min([rule.range_bpm[0], *(each.lowest_bpm - SWING_MARGIN_BPM for each in nights if each.lowest_bpm)])
        high = max([rule.range_bpm[1], *(each.highest_bpm + SWING_MARGIN_BPM for each in nights if each.highest_bpm)])
        return max(low, min(rule.widest_bpm[0], rule.range_bpm[0])), min(
            high, max(rule.widest_bpm[1], rule.range_bpm[1])
        )

    def note_pause(self, length_s: float) -> None:
        """One that ended by itself."""
        self._change(longest_pause_s=max(self._tonight.longest_pause_s, round(length_s)))

    def note_swing(self, bpm: float) -> None:
        """The furthest that the heart went, on a swing that came back and raised no alarm."""
        night, bpm = self._tonight, round(bpm)
        self._change(lowest_bpm=min(night.lowest_bpm or bpm, bpm), highest_bpm=max(night.highest_bpm or bpm, bpm))

    def note_rest(self, bpm: float | None, per_min: float | None) -> None:
        for (field, values), value in zip(self._resting.items(), (bpm, per_min), strict=True):
            if value:
                values.append(value)
            if len(values) >= RESTING_BLOCK:
                self._change(**{field: (*getattr(self._tonight, field), round(median(values), 1))})
                values.clear()

    def note_own_rest(self, rest: Rest) -> None:
        self._rest = rest

    def note_frequent_pauses(self) -> None:
        self._change(has_frequent_pauses=True)

    def note_periodic_breathing(self, seconds: float) -> None:
        self._change(periodic_s=self._tonight.periodic_s + seconds)

    def note_in_bed(self, minute_of_day: int) -> None:
        if (stays := with_minute_in_bed(self._tonight.stays, minute_of_day)) != self._tonight.stays:
            self._change(stays=stays)

    def forget_tonights_hours(self) -> None:
        self._change(stays=())

    def note_second(self, why_unmeasured: str | None) -> None:
        self._seconds[why_unmeasured or "known"] = self._seconds.get(why_unmeasured or "known", 0) + 1

    def note_notice(self, kind: str, message: str) -> bool:
        """False if that kind has been given tonight."""
        if kind in self._tonight.notices:
            return False
        self._change(notices=self._tonight.notices | {kind: message})
        return True

    def _all(self) -> tuple[LearnedNight, ...]:
        return (*self._nights, self._tonight)

    def _change(self, **fields: Any) -> None:
        self._tonight = self._tonight.model_copy(update=fields)
