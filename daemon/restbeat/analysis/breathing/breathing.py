"""Chooses the clearest source of breathing each second, and gives its rate or the reason why there is none."""

from dataclasses import replace

import numpy as np

from restbeat.analysis.breathing.depth import STOPPED_DEPTH, Depth
from restbeat.analysis.breathing.modulation import Modulation
from restbeat.analysis.breathing.rhythm import FASTEST_HZ, counted_hz, find_rhythm
from restbeat.analysis.frame import SLOW_DELAY_S, SLOW_HZ, Frame
from restbeat.dsp import Flags
from restbeat.dsp.spectra import spread
from restbeat.events import BreathingRate, Event

WINDOW_S, SLOW_WINDOW_S, SHORTEST_S = 24, 48, 9
SLOW_BREATH_HZ = 7.5 / 60  # under this the usual window holds too few breaths
LEAST_QUALITY, CLEAR_QUALITY, MODULATION_QUALITY = 0.5, 0.75, 0.6
CLEAR_BREATHS = 4  # noise can repeat twice by chance
AGREEMENT, AGREEING_S = 0.15, 2  # a rate is given once it has held this closely for this long
SURPRISE, KNOWN_S = 0.3, 60  # a rate this far from one given this recently needs clear breaths
USUAL_HZ = (9 / 60, 24 / 60)  # and with none given, so does a rate outside these
BELOW_HEART = 0.7  # of the heart rate: anything faster may be the heart itself
SHALLOWEST_RESTART = 0.04  # of the usual depth
LEAST_SLOW_SHARE = 0.05  # of the pulse's size: a sensor with less passes no slow signal, only leakage
PAUSE_S = 4
REDUCED_DEPTH, NEW_DEPTH_S = 0.55, 60


class Breathing:
    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = names
        self._depth, self._modulation = Depth(len(names)), Modulation()
        self._hz = 0.25
        self._heart_hz: float | None = None
        self._breath_t: float | None = None
        self._resumed_t = 0.0  # the window starts no earlier than this
        self._deep_t, self._reduced_s = 0.0, 0
        self._paused = False
        self._agreed_s, self._rated_s, self._last_hz = 0, 0, 0.0
        self._known = -np.inf, 0.25  # when a rate was last given, and its recent mean
        self._rate = BreathingRate(0, None)
        self._found: tuple[BreathingRate, Flags, float] = self._rate, np.zeros(len(names), bool), 0

    def listen(self, frame: Frame) -> None:
        """Look for breaths. Whether a rate is reported depends on presence, which depends on them."""
        frame.rhythm_hz = frame.rhythm_hz or self._heart_hz
        depth = frame.breath_depth = self._depth.measure(frame, self._hz)
        frame.breath_span_s = self._depth.span_s
        self._reduced_s = self._reduced_s + 1 if depth is not None and depth < REDUCED_DEPTH else 0
        shallow = depth is not None and depth < STOPPED_DEPTH
        if depth is not None and not shallow:
            self._deep_t = frame.t
            self._breath_t = frame.t - 0.75 * self._depth.span_s - SLOW_DELAY_S  # the breath may lie early in the span
        paused = shallow and frame.t - self._deep_t > PAUSE_S
        if paused != self._paused or not frame.usable.any():
            self._paused, self._resumed_t = paused, (self._deep_t - 2 if paused else frame.t - self._depth.span_s)

        # One more second barely changes a full window of steady breaths, so it is searched every third second.
        steady = self._rated_s > WINDOW_S and frame.t - max(frame.still_since_t, self._resumed_t) > WINDOW_S
        if not steady or frame.t % 3 == 0 or not frame.usable.all():
            self._found = self._from_motion(frame)
        rate, rhythmic, breaths = replace(self._found[0], t=frame.t), *self._found[1:]
        clear = rate.quality >= CLEAR_QUALITY and breaths >= CLEAR_BREATHS
        # Breathing may go on, only smaller, and that must be seen before the alarm is due.
        restarted = paused and rate.quality >= CLEAR_QUALITY and breaths >= 3 and (depth or 0) > SHALLOWEST_RESTART
        if shallow and not restarted:
            rate = BreathingRate(frame.t, None, reason="no_breathing")
        elif rate.per_min is None and depth is None:
            rate = self._from_beats(frame)
        rate = self._once_steady(rate)
        self._rated_s = self._rated_s + 1 if rate.basis == "motion" else 0
        # A drop must not become the usual depth while it may still be an apnoea.
        dropping = 0 < self._reduced_s < NEW_DEPTH_S and not restarted and frame.t - frame.still_since_t > WINDOW_S
        trusted = clear or depth is not None or self._rated_s > 10
        if rate.per_min and rate.basis == "motion" and (restarted or not shallow) and trusted:
            self._hz = rate.per_min / 60  # even in a drop: slower breaths look shallow until the span fits them
            if not dropping:
                self._depth.learn(rhythmic, afresh=restarted)
        if rate.per_min and depth is None and (clear or rate.basis == "beats"):
            self._breath_t, self._deep_t = frame.t - SLOW_DELAY_S, frame.t
        self._rate = rate
        frame.breath_t, frame.breathes = self._breath_t, self._deep_t > max(frame.t - 2, frame.still_since_t + 2)
        frame.breathes_clearly = clear and rate.per_min is not None and not shallow

    def update(self, frame: Frame) -> list[Event]:
        if frame.heard_heart_t:
            self._modulation.add(frame)
        self._heart_hz = frame.rhythm_hz
        if any(event.type == "presence" for event in frame.events) and not frame.present:
            self._depth.forget()
        reason = frame.why_no_vitals()
        return [BreathingRate(frame.t, None, reason=reason) if reason else self._rate]

    def _from_motion(self, frame: Frame) -> tuple[BreathingRate, Flags, float]:
        """The rate on the clearest channel, the channels that share it, and how many breaths were seen."""
        available_s = frame.t - 2 * SLOW_DELAY_S - max(frame.still_since_t, self._resumed_t)
        fastest_hz = min(FASTEST_HZ, BELOW_HEART * (self._heart_hz or np.inf))
        for window_s in (WINDOW_S, SLOW_WINDOW_S):
            seconds = min(window_s, available_s)
            if seconds < SHORTEST_S:
                break
            signals = frame.slow.last(int(seconds * SLOW_HZ))
            hz, quality = find_rhythm(signals, fastest_hz, self._expected_hz(frame))
            recent = spread(signals[:, -10 * SLOW_HZ :])
            # A channel that has just lost the body still shows the old breaths.
            quality *= frame.usable & (recent > 0.35 * spread(signals))
            quality *= recent > LEAST_SLOW_SHARE * spread(frame.pulse)
            best = int(quality.argmax())
            if quality[best] >= LEAST_QUALITY and (window_s == WINDOW_S or hz[best] < SLOW_BREATH_HZ):
                per_min = 60 * counted_hz(signals[best], float(hz[best]))
                rate = BreathingRate(frame.t, per_min, float(quality[best]), self._names[best], "motion")
                rhythmic = (quality >= LEAST_QUALITY) & (np.abs(hz / hz[best] - 1) < AGREEMENT)
                return rate, rhythmic, seconds * max(float(hz[best]), SLOW_BREATH_HZ)
            if available_s <= WINDOW_S:
                break
        return BreathingRate(frame.t, None, reason="poor_signal"), np.zeros(len(self._names), bool), 0

    def _expected_hz(self, frame: Frame) -> float:
        """The beats follow whole breaths, so they can tell a fast rate from two waves a breath."""
        known_t, known_hz = self._known
        if max(self._last_hz, known_hz) > USUAL_HZ[1] and (by_beats := self._from_beats(frame).per_min):
            return by_beats / 60
        return known_hz if frame.t - known_t < KNOWN_S else 0

    def _from_beats(self, frame: Frame) -> BreathingRate:
        signals = self._modulation.signals(frame.t)
        if signals is not None and self._heart_hz:
            hz, quality = find_rhythm(signals, min(FASTEST_HZ, 0.45 * self._heart_hz))
            # Blood pressure swings at about 6 a minute, and shows in the beats as a slow breath would.
            quality *= np.append(frame.usable, True) & (hz > SLOW_BREATH_HZ)
            best = int(quality.argmax())
            if quality[best] >= MODULATION_QUALITY:
                name = self._names[int(quality[:-1].argmax())]
                per_min = 60 * counted_hz(signals[best], float(hz[best]))
                return BreathingRate(frame.t, per_min, float(quality[best]), name, "beats")
        return BreathingRate(frame.t, None, reason="poor_signal")

    def _once_steady(self, rate: BreathingRate) -> BreathingRate:
        hz = (rate.per_min or 0) / 60
        self._agreed_s = self._agreed_s + 1 if abs(hz - self._last_hz) < AGREEMENT * hz else 0
        self._last_hz = hz
        if rate.per_min is None:
            return rate
        # Uneven breaths can repeat at half or twice their rate for a while; a real change stays and is clear.
        known_t, known_hz = self._known
        expected = abs(hz / known_hz - 1) < SURPRISE if rate.t - known_t < KNOWN_S else USUAL_HZ[0] < hz < USUAL_HZ[1]
        if self._agreed_s >= AGREEING_S and (expected or rate.quality >= CLEAR_QUALITY - 0.005 * self._agreed_s):
            self._known = rate.t, known_hz + 0.2 * (hz - known_hz) if expected and rate.t - known_t < KNOWN_S else hz
            return rate
        return replace(rate, per_min=None, quality=0.0, channel=None, basis=None, reason="poor_signal")
