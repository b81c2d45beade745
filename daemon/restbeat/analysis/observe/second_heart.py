"""Takes the beats that were found out of a stretch of signal, and looks for another heart in what is left."""

from collections.abc import Sequence

import numpy as np

from restbeat.analysis.clean.bands import Bands, Cutter
from restbeat.analysis.frame import TRUSTED_CYCLE, WAVE_DELAY_S, WAVE_HZ
from restbeat.analysis.heart.tracker import BeatTracker
from restbeat.analysis.readings import FoundBeat
from restbeat.dsp import TINY, Floats, Ints
from restbeat.dsp.block import Stream
from restbeat.dsp.spectra import band_pass
from restbeat.dsp.windows import windows

BAND_HZ = 1.5, 30
FEWEST_BEATS = 15  # for their mean to be a beat's shape
LONGEST_BEAT_S, BEFORE_SHARE = 1.1, 0.4  # of that length lies before a beat's time
SLIP, FADE, ALIGNINGS = 8, 5, 3  # samples by which a beat's time may be off, and over which its ends fade; rounds
OTHER_PACE = 0.06  # from the first heart's interval, and from its half and its double
SAME_PACE = 0.1  # among the second heart's own intervals
SHORTEST_S = 0.52  # of those: a faster heart at rest is a cat's
LIVING_STEP = 0.004, 0.08  # from one interval to the next. A pump's is less, and an uneven heart can pass for two
FAINTEST = 0.25  # of the first heart's size. A fainter one cannot be taken for it
SURE = 0.8  # the quality of the beats that show how even the first heart is


def _without_beats(signal: Floats, beats_t: Floats) -> tuple[Floats, Floats]:
    """With the beats' times as their shape puts them."""
    beats_t = beats_t[(beats_t > LONGEST_BEAT_S) & (beats_t < signal.shape[1] / WAVE_HZ - LONGEST_BEAT_S)]
    length = round(min(float(np.median(np.diff(beats_t))), LONGEST_BEAT_S) * WAVE_HZ)
    stretches, before_s = windows(signal, length), BEFORE_SHARE * length / WAVE_HZ - WAVE_DELAY_S
    starts: Ints = np.rint((beats_t - before_s) * WAVE_HZ).astype(int)
    for _ in range(ALIGNINGS):
        fit = np.sum(list(map(np.correlate, signal, stretches[:, starts].mean(axis=1))), axis=0)
        near = (starts[:, None] + np.arange(-SLIP, SLIP + 1)).clip(0, len(fit) - 1)
        starts = near[np.arange(len(near)), fit[near].argmax(axis=1)]
    taper, rest = np.minimum(np.minimum(np.arange(length), np.arange(length)[::-1]) / FADE, 1), signal.copy()
    for channel, beats in enumerate(stretches[:, starts]):
        shape = beats.mean(axis=0)
        parts = np.array([shape, np.gradient(shape)]) * taper  # the second shifts it by a part of a sample
        for start, beat in zip(starts, beats @ np.linalg.pinv(parts) @ parts, strict=True):
            rest[channel, start : start + length] -= beat
    return rest, starts / WAVE_HZ + before_s


def _beats_in(signal: Floats) -> tuple[Floats, Floats]:
    """Their times and intervals."""
    bands, tracker = Bands(Stream(WAVE_HZ, ("",) * len(signal))), BeatTracker(len(signal))
    frames = map(bands.frame, Cutter(WAVE_HZ, 1).cut(signal))
    cycles = [cycle for frame in frames for cycle in tracker.detect(frame, frame.usable)]
    sure = [cycle for cycle in cycles if cycle.best_quality >= TRUSTED_CYCLE]
    return np.array([cycle.t for cycle in sure]), np.array([cycle.length_s for cycle in sure])


def _is_an_even_heart(lengths_s: Floats) -> bool:
    return len(lengths_s) > 2 and bool(LIVING_STEP[0] < np.median(np.abs(np.diff(np.log(lengths_s)))) < LIVING_STEP[1])


def second_heart_share(wave: Floats, until_t: float, found: Sequence[FoundBeat]) -> float:
    """The share of the time that is filled by beats with a pace of their own, which keep no step with those found.

    One heart leaves remains too, but those come in step with it.
    """
    seconds = wave.shape[1] / WAVE_HZ
    if len(found) < FEWEST_BEATS or not _is_an_even_heart(np.array([it.length_s for it in found if it.quality > SURE])):
        return 0
    signal = band_pass(wave, WAVE_HZ, *BAND_HZ)
    signal /= signal.std(axis=1, keepdims=True) + TINY
    rest, first_t = _without_beats(signal, np.array([beat.t for beat in found]) - until_t + seconds)
    t, lengths_s = _beats_in(rest)
    if len(t) < FEWEST_BEATS / 2 or not _is_an_even_heart(lengths_s):
        return 0
    first_power, second_power = (signal - rest).var() / len(first_t), (rest - _without_beats(rest, t)[0]).var() / len(t)
    if second_power < FAINTEST**2 * first_power:
        return 0
    first_s = np.interp(t, first_t[1:], np.diff(first_t)) + TINY
    own_s = lengths_s[(np.abs(lengths_s / first_s / [[0.5], [1], [2]] - 1) > OTHER_PACE).all(axis=0)]
    filled_s = (np.abs(own_s / own_s[own_s > SHORTEST_S, None] - 1) < SAME_PACE) @ own_s
    in_step = abs(np.exp(2j * np.pi * np.interp(t, first_t, np.arange(len(first_t)))).mean())
    return float(filled_s.max(initial=0) / seconds * (1 - in_step))
