"""Follows the depth of the breaths through its phases, and says when the last breath was."""

from enum import Enum, auto

from restbeat.analysis.breathing.depth import SPAN_SHARE, STOPPED_DEPTH, Depth
from restbeat.analysis.breathing.rate import CLEAR_QUALITY, Estimate
from restbeat.analysis.frame import SLOW_DELAY_S, Frame

REDUCED_DEPTH = 0.55  # of the usual depth, as in a hypopnoea
RESUMED_DEPTH = 0.3  # ends a pause: more than the stray swings that a heart alone makes
PAUSE_S = 4  # with no breath
NEW_DEPTH_S = 60  # a drop that lasts this long is no apnoea, but the new depth
TURN_S = 3  # of movement, after which the sensors may feel the breath far less
TURNED_DEPTH = 0.07  # then this much still counts as a breath
TURN_SETTLES_S = 4  # swings this soon after a turn are the turn's
FULL_AGAIN_S = 5  # of full breaths after a turn, to show that the sensors feel them as before
RESTART_DEPTH, RESTART_BREATHS = 0.04, 3  # a clear rhythm this small is still breathing
LEAK_TRUSTED_S = 40  # swings that the heart alone could make pass for breaths this long, which most apnoeas do not last
FIRST_LESSON_S = 8  # of an unclear rate, before its depth is taken as the usual one


class Phase(Enum):
    UNWATCHED = auto()  # no usual breath is known
    FULL = auto()
    REDUCED = auto()
    TURNED = auto()  # and no full breath since
    PAUSED = auto()


class Effort:
    def __init__(self, channels: int) -> None:
        self._meter = Depth(channels)
        self.phase, self._since_t = Phase.UNWATCHED, 0.0
        self.depth: float | None = None
        self.swung_t = 0.0  # the last second with a breath in its span
        self._sure_t = 0.0  # and with one that the heart cannot have made
        self.resumed_t = 0.0  # a rate must not reach back into a pause
        self._hz, self._rated_s, self._moving_s, self._full_s = 0.25, 0, 0, 0

    @property
    def span_s(self) -> float:
        return self._meter.span_s

    @property
    def last_breath_t(self) -> float:
        return self.swung_t - SPAN_SHARE * self.span_s - SLOW_DELAY_S  # the breath may lie early in the span

    def measure(self, frame: Frame, heart_hz: float | None) -> None:
        self._moving_s = self._moving_s + 1 if frame.moving else 0
        self.depth = self._meter.measure(frame, self._hz, heart_hz)
        least = {Phase.PAUSED: RESUMED_DEPTH, Phase.TURNED: TURNED_DEPTH}.get(self.phase, STOPPED_DEPTH)
        if self.depth is not None and (self.depth >= least or self.phase is Phase.UNWATCHED):
            self.swung_t = frame.t
        if self.phase in (Phase.UNWATCHED, Phase.TURNED) or self._meter.beyond_leak >= least:
            self._sure_t = frame.t
        elif frame.t - self._sure_t > LEAK_TRUSTED_S:
            self.swung_t = self._sure_t
        if not frame.usable.any():
            self.resumed_t = frame.t
        self._enter(frame.t, self._next_phase(frame))

    def has_settled(self, frame: Frame) -> bool:
        """The span lies wholly after the last movement and its ringing."""
        return frame.t - self.span_s - frame.still_since_t >= TURN_SETTLES_S

    def restarts(self, estimate: Estimate) -> bool:
        """Breathing may go on, only smaller, and that must be seen before the alarm is due."""
        clear = (
            estimate.source == "rhythm" and estimate.quality >= CLEAR_QUALITY and estimate.breaths >= RESTART_BREATHS
        )
        return self.phase is Phase.PAUSED and clear and (self.depth or 0) > RESTART_DEPTH

    def learn(self, t: float, estimate: Estimate | None) -> None:
        """From a rate that was given."""
        self._rated_s = self._rated_s + 1 if estimate and estimate.source != "beats" else 0
        if not (estimate and self._rated_s):
            return
        self._hz = estimate.hz  # even in a drop: slower breaths look shallow until the span fits them
        if self.restarts(estimate):
            self._meter.learn(estimate.shown_by, afresh=True)
            self.swung_t = self._sure_t = t
        elif {
            Phase.UNWATCHED: estimate.clear or self._rated_s > FIRST_LESSON_S,
            Phase.FULL: True,
            Phase.REDUCED: t - self._since_t >= NEW_DEPTH_S,
            Phase.TURNED: estimate.source == "rhythm",
            Phase.PAUSED: False,
        }[self.phase]:
            self._meter.learn(estimate.shown_by)

    def _next_phase(self, frame: Frame) -> Phase:
        if self.depth is None:
            return Phase.UNWATCHED
        still_s = frame.t - frame.still_since_t
        self._full_s += self.depth >= REDUCED_DEPTH and self.has_settled(frame)
        if self._moving_s >= TURN_S:
            self._full_s = 0
            return Phase.TURNED
        if self.phase is Phase.TURNED and self._full_s < FULL_AGAIN_S:
            # Breaths that were felt after the turn and then ended have stopped, and are not merely lost.
            felt = self.swung_t - self.span_s - frame.still_since_t >= TURN_SETTLES_S
            if still_s < NEW_DEPTH_S or (felt and frame.t - self.swung_t > PAUSE_S):
                return Phase.TURNED
            self._meter.forget()
            self.depth = None
            return Phase.UNWATCHED
        if frame.t - self.swung_t > PAUSE_S:
            return Phase.PAUSED
        return Phase.FULL if self.depth >= REDUCED_DEPTH else Phase.REDUCED

    def _enter(self, t: float, phase: Phase) -> None:
        if phase is self.phase:
            return
        if phase is Phase.PAUSED:
            self.resumed_t = self.swung_t - 2 * SLOW_DELAY_S
        elif self.phase is Phase.PAUSED:
            self.resumed_t = t - self.span_s
        self.phase, self._since_t = phase, t
