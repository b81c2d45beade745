"""The rules that choose a sensor for each beat."""

import math
from collections import deque
from typing import Protocol

import numpy as np

from restbeat.analysis.frame import WAVE_HZ, Cycle, Frame
from restbeat.analysis.heart.waves import largest_waves, recent_band
from restbeat.config.analysis import SELECTION_RULES, HeartSettings
from restbeat.dsp import TINY, Floats
from restbeat.dsp.spectra import correlation
from restbeat.dsp.windows import windows
from restbeat.errors import InputError


class Rule(Protocol):
    def choose(self, frame: Frame, cycle: Cycle) -> int: ...


def _best(scores: Floats, frame: Frame) -> int:
    return int(np.where(frame.usable, scores, -np.inf).argmax())


class Surest:
    """`auto`: the channel that is surest of this interval, leaning to the one that has been surest of late."""

    MEMORY = 0.7
    LOYALTY = 0.5  # in log odds: two equally good sensors should not take turns

    def __init__(self, channels: int) -> None:
        self._record = [0.0] * channels
        self._chosen = 0

    def choose(self, frame: Frame, cycle: Cycle) -> int:
        scores = []
        for channel, quality in enumerate(cycle.quality.tolist()):
            odds = math.log((quality + 1e-3) / (1 + 1e-3 - quality))
            self._record[channel] = record = self.MEMORY * self._record[channel] + (1 - self.MEMORY) * odds
            scores.append(odds + 0.5 * record if frame.usable[channel] else -math.inf)
        scores[self._chosen] += self.LOYALTY
        self._chosen = scores.index(max(scores))
        return self._chosen


class Clearest:
    """`per-beat` and `period`, the chair method: the largest wave over its neighbours, averaged."""

    def __init__(self, settings: HeartSettings) -> None:
        self._both_neighbours = settings.clarity == "both-neighbours"
        by_period = settings.selection == "period"
        self._period_s = settings.period_s if by_period else 0
        self._clarities: deque[Floats] = deque(maxlen=None if by_period else settings.clarity_beats)
        self._period_ends_t = np.inf
        self._chosen: int | None = None  # by the last whole period; until then the mean so far decides

    def choose(self, frame: Frame, cycle: Cycle) -> int:
        waves = largest_waves(frame, cycle.t, cycle.length_s)
        self._clarities.append(np.array([wave.clarity(self._both_neighbours) if wave else 0 for wave in waves]))
        clearest = _best(np.mean(self._clarities, axis=0), frame)
        self._period_ends_t = min(self._period_ends_t, cycle.t + self._period_s)
        if self._period_s and cycle.t >= self._period_ends_t:
            self._chosen, self._period_ends_t = clearest, cycle.t + self._period_s
            self._clarities.clear()
        return clearest if self._chosen is None or not frame.usable[self._chosen] else self._chosen


class BestTemplate:
    """`template`, the pillow method: keep a channel while it matches its template, else take the best match."""

    BAND_HZ = (1.0, 5.0)
    HALF_LENGTH, SEARCH = 35, 15  # samples
    BEATS = 10
    MEMORY = 0.85

    def __init__(self, channels: int, settings: HeartSettings) -> None:
        self._settings = settings
        self._templates: Floats = np.zeros((channels, 2 * self.HALF_LENGTH))
        self._peaks: deque[Floats] = deque(maxlen=self.BEATS)
        self._chosen = 0

    def choose(self, frame: Frame, cycle: Cycle) -> int:
        band, start_t = recent_band(frame, self.BAND_HZ)
        middle, reach = round((cycle.t - start_t) * WAVE_HZ), self.HALF_LENGTH + self.SEARCH
        shifted = windows(band[:, middle - reach : middle + reach], 2 * self.HALF_LENGTH)
        matches = correlation(shifted, self._templates[:, None])
        beats = shifted[np.arange(len(band)), matches.argmax(axis=1)]
        self._peaks.append(matches.max(axis=1))
        # Learned while running, mostly from the beats that repeat well.
        weights = (cycle.quality + 0.01) / (np.linalg.norm(beats, axis=1) + TINY)
        self._templates = self.MEMORY * self._templates + weights[:, None] * beats
        peaks = np.array(self._peaks)
        good_share = np.mean(peaks[:, self._chosen] > self._settings.template_good)
        if good_share < self._settings.template_good_share or not frame.usable[self._chosen]:
            self._chosen = _best(peaks.mean(axis=0), frame)
        return self._chosen


class Fixed:
    def __init__(self, channel: int) -> None:
        self.channel = channel

    def choose(self, frame: Frame, cycle: Cycle) -> int:
        return self.channel


def make_rule(names: tuple[str, ...], settings: HeartSettings) -> Rule:
    if settings.selection == "auto":
        return Surest(len(names))
    if settings.selection in ("per-beat", "period"):
        return Clearest(settings)
    if settings.selection == "template":
        return BestTemplate(len(names), settings)
    for index, name in enumerate(names):
        if name.casefold() == settings.selection.casefold():
            return Fixed(index)
    raise InputError(
        f"heart.selection is {settings.selection!r}, which is neither a rule ({', '.join(SELECTION_RULES)}) "
        f"nor a channel ({', '.join(names)}). Use one of those."
    )
