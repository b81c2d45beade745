"""Chooses the clearest source of the breathing rate: a rhythm in the motion, counted breaths, or the beats."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from restbeat.analysis.breathing.counting import count_breaths
from restbeat.analysis.breathing.modulation import Modulation
from restbeat.analysis.breathing.rhythm import FASTEST_HZ, counted_hz, find_rhythm
from restbeat.analysis.frame import SLOW_DELAY_S, SLOW_HZ, Frame
from restbeat.dsp import Flags
from restbeat.dsp.kernels import spread

WINDOW_S, SHORTEST_S = 24, 9
SLOW_WINDOWS_S = (48, 70)  # for slow breaths; the longer holds three of the slowest
SLOW_BREATH_HZ = 7.5 / 60  # under this the usual window holds too few breaths
COUNTED_S = (15, 26)  # the shortest and longest stretch that breaths are counted in
LEAST_QUALITY, CLEAR_QUALITY, MODULATION_QUALITY = 0.5, 0.75, 0.6
CLEAR_BREATHS = 4  # noise can repeat twice by chance
SAME_RATE = 0.15
USUAL_HZ = (9 / 60, 24 / 60)  # outside NEWS2's red scores, a rate needs more proof
BELOW_HEART = 0.7  # of the heart rate: anything faster may be the heart itself
NEAR_HEART = 0.45  # and from here on only clear breaths count
COUNTED_BELOW_HEART, FASTEST_COUNTED_HZ = 0.55, 0.65  # counting cannot tell the two apart by their rhythm
BEATS_A_BREATH = 2.2  # fewer cannot show it
LEAST_SLOW_SHARE = 0.05  # of the pulse's size: a sensor with less passes no slow signal, only leakage
LEAST_COUNTED_SHARE = 0.2  # of the same: uneven beats leak this much into the slow signal, and unevenly
RECENT_S, LEAST_RECENT = 10, 0.35  # a channel that has just lost the body still shows the old breaths


@dataclass(frozen=True)
class Estimate:
    hz: float
    quality: float
    channel: int
    source: Literal["rhythm", "count", "beats"]
    shown_by: Flags  # the channels that share it
    breaths: float = 0  # how many it rests on

    @property
    def clear(self) -> bool:
        return self.source == "rhythm" and self.quality >= CLEAR_QUALITY and self.breaths >= CLEAR_BREATHS


def _seconds_since(frame: Frame, t: float) -> float:
    return frame.t - 2 * SLOW_DELAY_S - max(frame.still_since_t, t)


def from_rhythm(frame: Frame, resumed_t: float, heart_hz: float | None, expected_hz: float) -> Estimate | None:
    """The usual window begins after the last pause. The slow ones do not: the gap between slow breaths is no pause."""
    fastest_hz = min(FASTEST_HZ, BELOW_HEART * (heart_hz or np.inf))
    still_s = _seconds_since(frame, 0)
    spans_s = [min(WINDOW_S, _seconds_since(frame, resumed_t))]
    spans_s += [
        min(span_s, still_s)
        for span_s, last_s in zip(SLOW_WINDOWS_S, (WINDOW_S, *SLOW_WINDOWS_S), strict=False)
        if still_s > last_s
    ]
    for span_s in (span_s for span_s in spans_s if span_s >= SHORTEST_S):
        signals = frame.slow.last(int(span_s * SLOW_HZ))
        hz, quality = find_rhythm(signals, fastest_hz, expected_hz)
        recent = spread(signals[:, -round(max(RECENT_S, span_s / 3) * SLOW_HZ) :])
        quality *= frame.usable & (recent > LEAST_RECENT * spread(signals))
        quality *= recent > LEAST_SLOW_SHARE * frame.pulse_spread
        # Uneven beats leak into the top of the band, and their leak repeats after a fashion.
        quality *= (hz < NEAR_HEART * (heart_hz or np.inf)) | (quality >= CLEAR_QUALITY)
        best = int(quality.argmax())
        if quality[best] >= LEAST_QUALITY and (span_s <= WINDOW_S or hz[best] < SLOW_BREATH_HZ):
            shown_by = (quality >= LEAST_QUALITY) & (np.abs(hz / hz[best] - 1) < SAME_RATE)
            breaths = span_s * max(float(hz[best]), SLOW_BREATH_HZ)
            return Estimate(
                counted_hz(signals[best], float(hz[best])), float(quality[best]), best, "rhythm", shown_by, breaths
            )
    return None


def from_count(frame: Frame, resumed_t: float, heart_hz: float | None, expected_hz: float) -> Estimate | None:
    """Only beside a heartbeat: with nobody there, any slow noise has waves to count."""
    span_s = min(COUNTED_S[1], _seconds_since(frame, resumed_t))
    if span_s < COUNTED_S[0] or not heart_hz:
        return None
    signals, pulse = frame.slow.last(int(span_s * SLOW_HZ)), frame.pulse_spread
    fastest_hz = min(FASTEST_COUNTED_HZ, COUNTED_BELOW_HEART * heart_hz)
    counts = {
        int(channel): count
        for channel in np.flatnonzero(frame.usable & (spread(signals) > LEAST_COUNTED_SHARE * pulse))
        if (count := count_breaths(signals[channel], fastest_hz, expected_hz))
        and count.size > LEAST_COUNTED_SHARE * pulse[channel]
    }
    if not counts:
        return None
    best = max(counts, key=lambda channel: counts[channel].quality)
    hz = counts[best].hz
    shown_by = np.array([at in counts and abs(counts[at].hz / hz - 1) < SAME_RATE for at in range(len(signals))])
    return Estimate(hz, counts[best].quality, best, "count", shown_by, span_s * hz)


def from_beats(frame: Frame, modulation: Modulation, heart_hz: float | None) -> Estimate | None:
    estimate = sway_of_beats(frame, modulation, heart_hz)
    return estimate if estimate and estimate.quality >= MODULATION_QUALITY else None


def sway_of_beats(frame: Frame, modulation: Modulation, heart_hz: float | None) -> Estimate | None:
    """The likeliest rhythm in the beats' sizes and spacing, however poor it is."""
    signals = modulation.signals(frame.t)
    if signals is None or not heart_hz:
        return None
    hz, quality = find_rhythm(signals, min(FASTEST_HZ, heart_hz / BEATS_A_BREATH))
    # Blood pressure swings at about 6 a minute, and shows in the beats as a slow breath would.
    quality *= np.append(frame.usable, True) & (hz > SLOW_BREATH_HZ)
    best = int(quality.argmax())
    if quality[best] <= 0:
        return Estimate(0, 0, 0, "beats", np.zeros(len(frame.usable), bool))
    hz_counted, channel = counted_hz(signals[best], float(hz[best])), int(quality[:-1].argmax())
    return Estimate(hz_counted, float(quality[best]), channel, "beats", np.zeros(len(frame.usable), bool))
