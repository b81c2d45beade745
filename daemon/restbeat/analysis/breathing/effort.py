"""Follows the depth of the breaths through its phases, and says whether one is felt now."""

from dataclasses import dataclass
from enum import StrEnum, auto

from restbeat.analysis.breathing.depth import STOPPED_DEPTH, Depth, KeptDepth
from restbeat.analysis.breathing.rate import CLEAR_QUALITY, Estimate
from restbeat.analysis.frame import SLOW_DELAY_S, Frame

REDUCED_DEPTH = 0.55  # of the usual depth, as in a hypopnoea
RESUMED_DEPTH = 0.3  # ends a pause: more than the stray swings that a heart alone makes
PAUSE_S = 4  # with no breath
NEW_DEPTH_S = 60  # a drop that lasts this long is no apnoea, and the usual depth begins to follow it
TURN_S = 3  # of movement, after which the sensors may feel the breath far less
TURNED_DEPTH = 0.07  # then this much still counts as a breath
TURN_SETTLES_S = 4  # swings this soon after a turn are the turn's
FULL_AGAIN_S = 5  # of full breaths after a turn, to show that the sensors feel them as before
ROUSED_S = 20  # after a movement in a pause, for faint breaths to show their rhythm
RESTART_DEPTH, RESTART_BREATHS = 0.04, 3  # a clear rhythm this small is still breathing,
SAME_PACE = 1.5  # if it is within this factor of the person's rate, and so no animal's
FADED_S = 90  # with no full breath, which is longer than any apnoea; then small swings need a rhythm to count
LEAK_TRUSTED_S = 40  # swings that the heart alone could make pass for breaths this long, which most apnoeas do not last
UNCLEAR_RATE_S = 8  # of an unclear rate, before its depth is taken as the usual one


class Phase(StrEnum):
    UNWATCHED = auto()  # no usual breath is known
    FULL = auto()
    REDUCED = auto()
    TURNED = auto()  # and no full breath since
    ROUSED = auto()  # the same, where the movement came in a pause
    PAUSED = auto()


LEAST_DEPTH = {  # that counts as a breath
    Phase.PAUSED: RESUMED_DEPTH,
    Phase.ROUSED: RESUMED_DEPTH,
    Phase.TURNED: TURNED_DEPTH,
}


@dataclass(frozen=True)
class KeptEffort:
    phase: Phase
    hz: float
    depth: KeptDepth


class Effort:
    def __init__(self, channels: int, kept: KeptEffort | None = None) -> None:
        self.meter = Depth(channels, kept.depth if kept else None)
        self.phase, self._since_t = kept.phase if kept else Phase.UNWATCHED, 0.0
        self.depth: float | None = None
        self.felt: bool | None = None  # a breath, in this second's span; None where that cannot be told
        self.swung_t = 0.0  # the last second with a breath in its span
        self._sure_t = 0.0  # and with one that the heart cannot have made
        self._proven_t = 0.0  # and with one that had a rhythm, or a fair part of the former depth
        self._full_t, self._paused_t = 0.0, float("-inf")
        self.resumed_t = 0.0  # a rate must not reach back into a pause
        self._hz, self._rated_s, self._moving_s, self._full_s = kept.hz if kept else 0.25, 0, 0, 0

    @property
    def span_s(self) -> float:
        return self.meter.span_s

    @property
    def may_be_partners(self) -> bool:
        return self.meter.may_be_partners

    def kept(self) -> KeptEffort:
        return KeptEffort(self.phase, self._hz, self.meter.kept())

    def measure(self, frame: Frame, heart_hz: float | None) -> None:
        t = frame.t
        self._moving_s = self._moving_s + 1 if frame.moving else 0
        self.depth, self.felt = self.meter.measure(frame, self._hz, heart_hz), None
        if not frame.usable.any():  # a gap changes no phase
            self.resumed_t = t
            return
        if self.depth is not None and t <= self.span_s + TURN_SETTLES_S:  # after a restart, the filters must fill
            self.swung_t = self._sure_t = t
            return
        if self.depth and self.may_be_partners:  # it shows neither a breath nor the lack of one
            self.swung_t, self._sure_t = min(self.swung_t + 1, t), min(self._sure_t + 1, t)
            return
        self.felt = self._feel(t)
        self._paused_t = t if self.felt is False and self.phase is not Phase.TURNED else self._paused_t
        self._enter(t, self._next_phase(frame))

    def has_settled(self, frame: Frame) -> bool:
        """The span lies wholly after the last movement and its ringing."""
        return frame.t - self.span_s - frame.still_since_t >= TURN_SETTLES_S

    def restarts(self, estimate: Estimate) -> bool:
        """Breathing may go on, only smaller, and that must be seen before the alarm is due."""
        clear = (
            estimate.source == "rhythm" and estimate.quality >= CLEAR_QUALITY and estimate.breaths >= RESTART_BREATHS
        )
        theirs = clear and self._keeps_pace(estimate) and self.meter.of_former > RESTART_DEPTH
        return theirs and self.phase in (Phase.PAUSED, Phase.ROUSED)

    def learn(self, t: float, estimate: Estimate | None) -> None:
        """From a rate that was given."""
        small = self.depth is not None and self.depth < RESUMED_DEPTH
        theirs = estimate and estimate.source != "beats" and (self._keeps_pace(estimate) or not small)
        self._rated_s = self._rated_s + 1 if theirs else 0
        if not (estimate and self._rated_s):
            return
        self._hz = estimate.hz  # even in a drop: slower breaths look shallow until the span fits them
        self._proven_t = t if self.meter.of_former > RESTART_DEPTH and estimate.source == "rhythm" else self._proven_t
        if self.restarts(estimate):
            self.meter.learn(estimate.shown_by, afresh=True)
            self.swung_t = self._sure_t = t
        elif {
            Phase.UNWATCHED: estimate.clear or self._rated_s > UNCLEAR_RATE_S,
            Phase.FULL: True,
            Phase.REDUCED: t - self._since_t >= NEW_DEPTH_S,
            Phase.TURNED: estimate.source == "rhythm",
        }.get(self.phase):
            self.meter.learn(estimate.shown_by)

    def _keeps_pace(self, estimate: Estimate) -> bool:
        return estimate.hz < SAME_PACE * self._hz

    def _feel(self, t: float) -> bool | None:
        least, of_former = LEAST_DEPTH.get(self.phase, STOPPED_DEPTH), self.meter.of_former
        if self.depth is not None and (self.depth >= least or self.phase is Phase.UNWATCHED):
            self.swung_t = t
        if self.phase in (Phase.UNWATCHED, Phase.TURNED) or self.meter.beyond_leak >= least:
            self._sure_t = t
        elif t - self._sure_t > LEAK_TRUSTED_S:
            self.swung_t = self._sure_t
        if of_former >= REDUCED_DEPTH or self.phase in (Phase.UNWATCHED, Phase.TURNED):
            self._full_t = t
        if of_former >= RESUMED_DEPTH:
            self._proven_t = t
        elif t - self._full_t > FADED_S and t - self._proven_t > PAUSE_S:
            self.swung_t = min(self.swung_t, max(self._proven_t, self._full_t))
        if self.depth is None or (self.phase is Phase.ROUSED and TURNED_DEPTH <= self.depth < least):
            return None
        return self.swung_t == t

    def _next_phase(self, frame: Frame) -> Phase:
        if self.depth is None:
            return Phase.UNWATCHED
        self._full_s += self.depth >= REDUCED_DEPTH and self.has_settled(frame)
        if self._moving_s >= TURN_S:
            self._full_s = 0
            in_a_pause = self.phase in (Phase.PAUSED, Phase.ROUSED) or frame.t - self._paused_t <= self._moving_s + 1
            return Phase.ROUSED if in_a_pause else Phase.TURNED
        if self.phase in (Phase.TURNED, Phase.ROUSED) and self._full_s < FULL_AGAIN_S:
            return self._after_a_movement(frame)
        if frame.t - self.swung_t > PAUSE_S:
            return Phase.PAUSED
        return Phase.FULL if self.depth >= REDUCED_DEPTH else Phase.REDUCED

    def _after_a_movement(self, frame: Frame) -> Phase:
        still_s = frame.t - frame.still_since_t
        felt_after_s = self.swung_t - self.span_s - frame.still_since_t
        if self.phase is Phase.ROUSED:
            breathes = felt_after_s >= 2 * TURN_SETTLES_S  # a touch may trail off gently
            return Phase.TURNED if breathes else Phase.PAUSED if still_s >= ROUSED_S else Phase.ROUSED
        # Breaths that were felt after the turn and then ended have stopped, and are not merely lost.
        if still_s < NEW_DEPTH_S or (felt_after_s >= TURN_SETTLES_S and frame.t - self.swung_t > PAUSE_S):
            return Phase.TURNED
        self.meter.forget()
        self.depth = self.felt = None
        return Phase.UNWATCHED

    def _enter(self, t: float, phase: Phase) -> None:
        if phase is self.phase:
            return
        if phase is Phase.TURNED:
            self.meter.forget_posture()
        if phase is Phase.PAUSED:
            self.resumed_t = self.swung_t - 2 * SLOW_DELAY_S
        elif self.phase is Phase.PAUSED:
            self.resumed_t = t - self.span_s
        self.phase, self._since_t = phase, t
