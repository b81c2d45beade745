"""Measures breathing from the samples and the beats alone."""

from dataclasses import replace

from restbeat.analysis.breathing.depth import STOPPED_DEPTH
from restbeat.analysis.breathing.effort import Effort, KeptEffort, Phase
from restbeat.analysis.breathing.modulation import Modulation
from restbeat.analysis.breathing.rate import (
    SLOW_BREATH_HZ,
    USUAL_HZ,
    WINDOW_S,
    Estimate,
    from_beats,
    from_count,
    from_rhythm,
    sway_of_beats,
)
from restbeat.analysis.breathing.steadiness import SURPRISE, Steadiness
from restbeat.analysis.frame import SLOW_DELAY_S, Cycle, Frame
from restbeat.analysis.readings import Breaths
from restbeat.events import BreathingRate

SEARCH_EVERY_S = 3  # one more second barely changes a full window
RECENT_S = 2
BRIDGED_S = 2  # one odd breath does not void a rate that stands for half a minute
HEART_KEPT_S = 10  # a moment with no beats does not lift the limit on the rate


class BreathMeter:
    def __init__(self, names: tuple[str, ...], kept: KeptEffort | None = None) -> None:
        self._names = names
        self._effort, self._steadiness, self._modulation = Effort(len(names), kept), Steadiness(), Modulation()
        self._found: Estimate | None = None
        self._sway: Estimate | None = None
        self._heart: tuple[float, float | None] = 0.0, None  # when it was heard, and its rate
        self._rated_t: float | None = None
        self._given: tuple[float, Estimate | None] = 0.0, None

    def kept(self) -> KeptEffort:
        return self._effort.kept()

    def forget_depth(self) -> None:
        self._effort = Effort(len(self._names))

    def measure(self, frame: Frame, cycles: list[Cycle], heart_hz: float | None) -> Breaths:
        t, effort = frame.t, self._effort
        if heart_hz or t - self._heart[0] > HEART_KEPT_S:
            self._heart = t, heart_hz
        self._modulation.add(frame, cycles)
        effort.measure(frame, self._heart[1])
        estimate = None if effort.may_be_partners else self._estimate(frame)
        # The gap between two slow breaths is no pause.
        overdue_s = 1 / estimate.hz if estimate and estimate.hz < SLOW_BREATH_HZ else RECENT_S
        stopped = effort.depth is not None and t - effort.swung_t > overdue_s
        if stopped and not (estimate and effort.restarts(estimate)):
            estimate = None
        given = estimate if self._steadiness.passes(t, estimate) else None
        effort.learn(t, given)
        if given and (given.clear or given.source == "beats"):
            self._rated_t = t - SLOW_DELAY_S
        if given:
            self._given = t, given
        elif not stopped and t - self._given[0] <= min(BRIDGED_S, t - frame.still_since_t - 2 * BRIDGED_S):
            given = self._given[1]
        if effort.phase is Phase.UNWATCHED:
            recent = self._rated_t == t - SLOW_DELAY_S
        else:
            recent = (effort.depth or 0) >= STOPPED_DEPTH and effort.has_settled(frame)
        rate, clear, meter = self._rate(t, given, stopped), bool(given and given.clear), effort.meter
        if frame.moving or (
            given and given.source != "beats"
        ):  # the beats are asked only where the motion says nothing
            self._sway = None
        elif t % SEARCH_EVERY_S == 0:
            self._sway = sway_of_beats(frame, self._modulation, self._heart[1])
        sway = (self._sway.quality, self._sway.hz) if self._sway else None
        return Breaths(rate, effort.depth, effort.span_s, recent, clear, effort.felt, meter.swing, meter.rhythmic, sway)

    def _rate(self, t: float, given: Estimate | None, stopped: bool) -> BreathingRate:
        if given is None:
            return BreathingRate(t, None, reason="no_breathing" if stopped else "poor_signal")
        channel = self._names[given.channel]
        return BreathingRate(t, 60 * given.hz, given.quality, channel, "beats" if given.source == "beats" else "motion")

    def _estimate(self, frame: Frame) -> Estimate | None:
        resumed_t, heart_hz = self._effort.resumed_t, self._heart[1]
        settled = frame.t - max(frame.still_since_t, resumed_t) > WINDOW_S and frame.usable.all()
        if not settled or frame.t % SEARCH_EVERY_S == 0:
            expected_hz = self._expected_hz(frame)
            self._found = from_rhythm(frame, resumed_t, heart_hz, expected_hz)
            if not (self._found and self._found.clear):
                self._found = self._weighed(frame.t, self._found, from_count(frame, resumed_t, heart_hz, expected_hz))
            if self._found is None and self._effort.phase is Phase.UNWATCHED:
                self._found = from_beats(frame, self._modulation, heart_hz)
        return self._found

    def _weighed(self, t: float, rhythm: Estimate | None, count: Estimate | None) -> Estimate | None:
        """A count can put a surprising rhythm right, but it must not talk a slow one away."""
        if rhythm is None or count is None or rhythm.hz < USUAL_HZ[0]:
            return rhythm or count
        if abs(count.hz / rhythm.hz - 1) < SURPRISE:  # a rhythm steps over the odd long breath, and so runs fast
            return replace(rhythm, hz=(rhythm.hz + count.hz) / 2)
        return rhythm if self._steadiness.expects(t, rhythm.hz) else count

    def _expected_hz(self, frame: Frame) -> float:
        """The beats follow whole breaths, so they can tell a fast rate from two waves a breath."""
        known_hz = self._steadiness.known_hz(frame.t)
        if max(self._steadiness.last_hz, known_hz) > USUAL_HZ[1]:
            by_beats = from_beats(frame, self._modulation, self._heart[1])
            return by_beats.hz if by_beats else known_hz
        return known_hz
