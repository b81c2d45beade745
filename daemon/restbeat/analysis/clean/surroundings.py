"""Uses the reference channels only while they can do no harm, and says when they cannot be used."""

from collections import deque
from dataclasses import replace

import numpy as np

from restbeat.analysis.clean.bands import Bands, Cutter
from restbeat.analysis.clean.canceller import Canceller
from restbeat.analysis.heart.machine_detector import MachineDetector
from restbeat.analysis.heart.meter import HeartMeter
from restbeat.block import Stream
from restbeat.config.analysis import HeartSettings
from restbeat.dsp import Floats
from restbeat.events import Event, Fault, HeartRate

PART = "reference"
DEAD_S = 10
PULSE_VIEW_S, PULSE_S = 10, 4  # it must be known before a cancelled heart would raise an alarm
PULSE_QUALITY = 0.96  # rails and suspension have rhythms too, but seldom repeat as well as a heart does
DISTRUST_S = 30  # after that. While the road hides the pulse it also rules the fit, and the heart is safe
DEAD = "No reference channel changes, so vibration is not taken out. Check its plug."
FEELS_A_PULSE = (
    "The reference feels a pulse, so it is not used: it would take the heartbeat out. Fix it to the seat's rail or the "
    "bed's leg, away from the person."
)


class ReferenceCheck:
    def __init__(self, stream: Stream) -> None:
        self._seconds, self._bands = Cutter(stream.rate_hz, 1), Bands(stream)
        self._heart, self._machines = HeartMeter(stream.channels, HeartSettings()), MachineDetector()
        self._pulses: deque[bool] = deque(maxlen=PULSE_VIEW_S)
        self._dead_s = self._distrust_s = 0

    @property
    def problem(self) -> str | None:
        return FEELS_A_PULSE if self._distrust_s else DEAD if self._dead_s >= DEAD_S else None

    def note(self, reference: Floats) -> None:
        for raw in self._seconds.cut(reference):
            varies = np.fmax.reduce(raw, axis=1) > np.fmin.reduce(raw, axis=1)
            frame = replace(self._bands.frame(raw), usable=varies)
            cycles = self._heart.cycles(frame)
            rate, rhythm = self._heart.report(frame, cycles, True, None)[-1], self._heart.rhythm(frame, cycles)
            alive = rhythm is not None and self._machines.is_alive(rhythm, False)
            self._pulses.append(alive and isinstance(rate, HeartRate) and rate.quality >= PULSE_QUALITY)
            self._dead_s = 0 if varies.any() else self._dead_s + 1
            self._distrust_s = DISTRUST_S if sum(self._pulses) >= PULSE_S else max(self._distrust_s - 1, 0)


class Surroundings:
    def __init__(self, reference: Stream, sensors: int) -> None:
        self._check = ReferenceCheck(reference)
        self._canceller = Canceller(reference.rate_hz, sensors, len(reference.channels))

    def remove(self, sensors: Floats, reference: Floats, t: float) -> tuple[Floats, list[Event]]:
        before = self._check.problem
        self._check.note(reference)
        problem, cleaned = self._check.problem, self._canceller.clean(sensors, reference)
        faults: list[Event] = [Fault(t, PART, bool(problem), problem or "It works again.")] * (problem != before)
        return sensors if problem else cleaned, faults
