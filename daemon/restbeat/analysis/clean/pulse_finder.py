"""Looks for a pulse in any signal, such as a reference's."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from restbeat.analysis.clean.bands import Bands, Cutter
from restbeat.analysis.clean.machine_detector import MachineDetector
from restbeat.analysis.heart.meter import HeartMeter
from restbeat.config.analysis import HeartSettings
from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from restbeat.events import HeartRate

PULSE_VIEW_S, PULSE_S = 10, 4  # it must be known before a cancelled heart would raise an alarm
PULSE_QUALITY = 0.96  # rails and suspension have rhythms too, but seldom repeat as well as a heart does


class PulseFinder:
    def __init__(self, stream: Stream) -> None:
        self._seconds, self._bands = Cutter(stream.rate_hz, 1), Bands(stream)
        self._heart, self._machines = HeartMeter(stream.channels, HeartSettings()), MachineDetector()
        self._qualities: deque[float] = deque(maxlen=PULSE_VIEW_S)  # 0 for a second with no living rhythm
        self.interval_s: float | None = None  # of any rhythm, a machine's too

    @property
    def has_a_rhythm(self) -> bool:
        return sum(quality > 0 for quality in self._qualities) >= PULSE_S

    @property
    def has_a_pulse(self) -> bool:
        return sum(quality >= PULSE_QUALITY for quality in self._qualities) >= PULSE_S

    def seconds(self, samples: Floats) -> Iterator[bool]:
        """Takes each whole second in turn, and says whether any channel changed in it."""
        for raw in self._seconds.cut(samples):
            varies = np.fmax.reduce(raw, axis=1) > np.fmin.reduce(raw, axis=1)
            frame = replace(self._bands.frame(raw), usable=varies)
            cycles = self._heart.cycles(frame)
            rate, rhythm = self._heart.report(frame, cycles, True, None)[-1], self._heart.rhythm(frame, cycles)
            self.interval_s = rhythm.interval_s if rhythm else None
            alive = rhythm is not None and self._machines.is_alive(rhythm)
            self._qualities.append(rate.quality if alive and isinstance(rate, HeartRate) else 0)
            yield bool(varies.any())
