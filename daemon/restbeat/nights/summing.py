"""Sums a part of a timeline into a record. Every figure of a night is worked out here, and nowhere else."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from statistics import median

import numpy as np

from restbeat.dsp import Flags
from restbeat.nights.log import RATES, Log, Sensed
from restbeat.nights.minutes import MINUTE_S
from restbeat.nights.record import Details, Figures, Record
from restbeat.nights.spans import Span, joined, length_s
from restbeat.nights.timeline import EPOCH_S, LYING, UNKNOWN, UP, State, Timeline

LEAST_SLEEP_S = 3600  # for a count per hour to mean anything
LEAST_STAGED = 0.4  # of the time in bed. Pauses hide beats, so a smaller part would be the calm one
LEAST_STILL_MIN = 20  # with a figure, for a night to have a resting one
SETTLED_S = 300  # asleep in a row, to have fallen asleep
STAGED_SHARE = 0.7  # of the time before that, for it to be known that they lay awake
BRIEF_S = 30  # a turn or a start is not worth a mark


def _count(flags: Flags) -> int:
    return int(np.count_nonzero(flags))


class _Night:
    def __init__(self, log: Log, whole: Timeline, span: Span) -> None:
        self.log, self.span, self.line = log, span, whole.within(span)
        self.lying, self.asleep = self.line.where(*LYING), self.line.where(State.ASLEEP)
        self.is_staged = bool(self.line.where(State.AWAKE, State.ASLEEP).any())
        self.pauses = [
            (start, end)
            for start, end in log.apnoeas
            if span[0] <= start < span[1] and self.line.state_at(start) is State.ASLEEP
        ]

    def in_bed_during(self, spans: list[Span]) -> Flags:
        return self.line.covered_by(spans) & self.lying

    def in_epochs(self, verdicts: dict[float, str], *wanted: str) -> Flags:
        return self.in_bed_during([(at, at + EPOCH_S) for at, each in verdicts.items() if each in wanted or not wanted])

    def minutes(self, kind: str) -> dict[int, float]:
        return {at: value for at, value in self.log.curves[kind].middles().items() if self._lay_there(at)}

    def resting(self, kind: str) -> float | None:
        line = self.line
        still = [
            value
            for at, value in self.minutes(kind).items()
            if not (line.sensed[line.places(_minute(at))] == Sensed.MOVEMENT).any()
        ]
        return round(median(still), 1) if len(still) >= LEAST_STILL_MIN else None

    def ranges(self) -> Iterator[tuple[str, Span]]:
        for kind in RATES:
            if minutes := [each for at, each in self.log.curves[kind].so_far().items() if self._lay_there(at)]:
                yield kind, (min(each.low for each in minutes), max(each.high for each in minutes))

    def exits(self) -> int:
        """Getting up in the morning is not one, as the night ends there."""
        seen = self.line.states[~self.line.where(*UNKNOWN)]
        return _count(np.isin(seen[:-1], LYING) & np.isin(seen[1:], UP))

    def fell_asleep_after_s(self) -> int | None:
        onset = next((run[0] for run in self.line.spans(self.asleep) if length_s(run) >= SETTLED_S), None)
        if onset is None:
            return None
        before = self.line.within((self.span[0], onset))
        is_known = _count(before.where(State.AWAKE, State.ASLEEP)) >= STAGED_SHARE * len(before.states)
        return len(before.states) if is_known else None

    def turns_s(self) -> list[float]:
        return [at for at, _ in self.log.deeds_of("turn") if self.span[0] <= at < self.span[1]]

    def longest_unmoved_s(self) -> int:
        """Time that was not watched counts as unmoved, since no turn is known in it."""
        longest_s = 0.0
        for start, end in self.line.spans(~self.line.where(*UP)):
            moments = [start, *(at for at in self.turns_s() if start < at < end), end]
            longest_s = max(longest_s, *(after - before for before, after in pairwise(moments)))
        return round(longest_s)

    def lanes(self) -> Iterator[tuple[str, list[Span]]]:
        log, line = self.log, self.line
        changes = [*log.postures, (self.span[1], None)]
        flags = {state.name.lower(): line.where(state) for state in State if state is not State.IN_BED}
        flags |= {stage: self.in_epochs(log.stages, stage) for stage in ("rem", "light", "deep")}
        flags |= {
            posture: self.in_bed_during([(at, end) for (at, held), (end, _) in pairwise(changes) if held == posture])
            for posture in ("back", "side")
        }
        flags |= {
            "irregular": self.in_epochs(log.rhythms, "irregular"),
            "periodic": self.in_bed_during(log.periodic),
            "snoring": self.in_bed_during([_minute(at) for at, snores in log.snores.items() if snores > 1]),
            "movement": self.lying & (line.sensed == Sensed.MOVEMENT),
            "unclear": self.lying & (line.sensed == Sensed.NO_RATE),
            "paused": line.is_held & ~line.where(State.AWAY),
        }
        for name, flagged in flags.items():
            spans = line.spans(flagged)
            if name in ("unclear", "off"):
                spans = [span for span in spans if length_s(span) >= BRIEF_S]
            yield name, joined(spans, MINUTE_S) if name == "movement" else spans
        yield "apnoea", self.pauses

    def _lay_there(self, minute: int) -> bool:
        return bool(self.lying[self.line.places(_minute(minute))].any())


def _minute(number: int) -> Span:
    return number * MINUTE_S, (number + 1) * MINUTE_S


def _lane_s(details: Details, name: str) -> int:
    return round(sum(map(length_s, details.lanes.get(name, ()))))


def _figures(night: _Night, details: Details) -> Figures:
    line, in_bed_s, asleep_s = night.line, _count(night.lying), _count(night.asleep)
    to_watch_s, judged_s = _count(~line.where(*UP)), details.rhythm_judged_s
    measured_s = _count(night.lying & (line.sensed == Sensed.RATE) & ~line.is_held)
    is_mostly_staged = _count(line.where(State.AWAKE, State.ASLEEP)) >= LEAST_STAGED * in_bed_s
    counts_pauses = details.measures("apnoea") and asleep_s >= LEAST_SLEEP_S and is_mostly_staged
    follows_turns = details.measures("turns") and in_bed_s > 0
    notices = dict.fromkeys(deed["kind"] for _, deed in details.deeds if deed["type"] == "notice")
    return Figures(
        in_bed_s=in_bed_s,
        asleep_s=asleep_s if night.is_staged else None,
        unwatched_s=_count(line.where(*UNKNOWN) | (line.is_held & night.lying)),
        exits=night.exits(),
        resting_bpm=night.resting("heart_rate"),
        resting_per_min=night.resting("breathing_rate"),
        rmssd_ms=night.resting("rmssd_ms"),
        pauses_per_hour=round(3600 * details.pauses / asleep_s, 1) if counts_pauses else None,
        periodic_breathing_s=_lane_s(details, "periodic")
        if details.measures("periodic_breathing") and in_bed_s
        else None,
        irregular_s=_lane_s(details, "irregular") if judged_s else None,
        irregular_pct=round(100 * _lane_s(details, "irregular") / judged_s, 1) if judged_s else None,
        longest_unmoved_s=night.longest_unmoved_s() if follows_turns else None,
        turns=len(night.turns_s()) if follows_turns else None,
        usable_pct=int(1000 * measured_s / to_watch_s) / 10 if to_watch_s else None,  # 100 only if it all was
        notices=" ".join(notices),
    )


def summed(log: Log, line: Timeline, night_date: date | None, span: Span, day: Span, **more: object) -> Record:
    """The figures are of `span`. The alarms, notices and deeds are those of the whole `day`."""
    night = _Night(log, line, span)
    lanes, counts = dict(night.lanes()), np.bincount(night.line.states, minlength=len(State)).tolist()
    found = {
        "span": span,
        "measuring": log.measuring,
        "seconds": {state.name.lower(): counts[state] for state in State},
        "stage_seconds": {stage: sum(map(length_s, lanes[stage])) for stage in ("rem", "light", "deep")},
        "rhythm_judged_s": _count(night.in_epochs(log.rhythms)),
        "pauses": len(night.pauses),
        "snored_s": sum(map(length_s, lanes["snoring"])),
        "fell_asleep_after_s": night.fell_asleep_after_s(),
        "curves": {kind: night.minutes(kind) for kind in (*RATES, "level")},
        "ranges": dict(night.ranges()),
        "lanes": {name: spans for name, spans in lanes.items() if spans},
        "alarms": {key: life for key, life in log.alarms.items() if day[0] <= life.began < day[1]},
        "deeds": [(at, deed) for at, deed in log.deeds if day[0] <= at < day[1]],
    }
    details = Details.model_validate(found | more)
    return Record(night=night_date, figures=_figures(night, details), details=details).with_its_alarms_counted()
