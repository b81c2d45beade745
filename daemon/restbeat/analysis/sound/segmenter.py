"""Finds where each sound starts and ends, and the channel that heard it best."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restbeat.analysis.sound.spectrogram import Spectrogram
from restbeat.dsp import Floats
from restbeat.dsp.ring import Ring

LONGEST_S = 3.0  # anything longer is cut here, and is neither a word nor a snore
SHORTEST_S = 0.06
PAUSE_S = 0.2  # a shorter silence lies inside a word, as before a t or a p
FLOOR_STEP_S, FLOOR_STEPS, FLOOR_RANK = 0.25, 24, 0.25  # the floor is the lower quartile of the last six seconds
# The mean power over the floor's. A sound must reach the first; its edges are followed down to the second.
ONSET_RATIO, EDGE_RATIO = 5.0, 2.0
DYNAMIC_RANGE = 1e-4  # in a very quiet room, echo and breath this far under a sound are not part of it
SHORTEST_FILE_S = 0.15  # holds no word
NOISE_SHARE = 0.8  # of the longest sound: one that lasts this long is the room's new noise
QUIET_SHARE = 0.3  # of a trimmed file, which stands for its noise


@dataclass(frozen=True)
class Sound:
    t: float  # when it began
    length_s: float
    channel: int
    power: Floats  # by band and frame
    floor: Floats  # by band

    @property
    def end_t(self) -> float:
        return self.t + self.length_s

    @cached_property
    def excess(self) -> Floats:
        return np.maximum(self.power - self.floor[:, None], 0)

    @cached_property
    def level(self) -> float:
        """The power of its loudest third."""
        return float(np.sort(self.excess.mean(axis=0))[-max(3, self.power.shape[1] // 3) :].mean()) + 1e-200

    @property
    def loudness_db(self) -> float:
        """Of its loudest moment, over the floor."""
        return float(10 * np.log10((self.power / self.floor[:, None]).mean(axis=0).max()))


class Segmenter:
    def __init__(self, rate_hz: float, channels: int) -> None:
        self.spectrogram = Spectrogram(rate_hz)
        self._per_s = self.spectrogram.frames_per_s
        shape = channels, self.spectrogram.bands
        self._power = Ring(shape, round((LONGEST_S + 3) * self._per_s))
        self._ratio = Ring((channels,), self._power.capacity)
        self._levels = Ring(shape, FLOOR_STEPS)
        self._floor: Floats | None = None
        self._first: int | None = None  # the frames of the sound under way
        self._last = 0

    @property
    def heard_s(self) -> float:
        return self._power.total / self._per_s

    def process(self, samples: Floats, floor: Floats | None = None) -> list[Sound]:
        """Take a whole number of floor steps. `floor` is for a file whose quiet parts are known already."""
        power = self.spectrogram.process(samples)
        floor = self._follow_floor(power) if floor is None else floor
        ratio = (power / floor[..., None]).sum(axis=1) / power.shape[1]
        self._power.push(power)
        self._ratio.push(ratio)
        if self._first is None and ratio.max(initial=0) < ONSET_RATIO:
            return []
        # The geometric mean of three frames passes a sound and drops a flicker of noise.
        recent = np.log(self._ratio.last(ratio.shape[1] + 2).max(axis=0) + 1e-9)
        active = recent[:-2] + recent[1:-1] + recent[2:] > 3 * np.log(EDGE_RATIO)
        sounds = []
        for frame, on in enumerate(active.tolist(), self._ratio.total - len(active) - 1):
            if on:
                self._first, self._last = frame if self._first is None else self._first, frame
            if self._first is not None and (
                frame - self._last > PAUSE_S * self._per_s or frame - self._first >= LONGEST_S * self._per_s
            ):
                sounds += self._close(self._first, self._last + 1, floor)
                self._first = None
        return sounds

    def _follow_floor(self, power: Floats) -> Floats:
        step = round(FLOOR_STEP_S * self._per_s)
        self._levels.push(
            power[..., : power.shape[-1] // step * step].reshape(*power.shape[:2], -1, step).mean(axis=-1)
        )
        if (
            self._floor is None
            or self._first is None
            or self._last - self._first > NOISE_SHARE * LONGEST_S * self._per_s
        ):
            levels = np.sort(self._levels.last(self._levels.total), axis=-1)
            quiet = levels[..., int(FLOOR_RANK * levels.shape[-1])]
            # A quartile of short means lies under the true mean. Digital silence still needs some floor.
            self._floor = 1.25 * quiet + 1e-9 * levels[..., -1].max(axis=1, keepdims=True) + 1e-100
        return self._floor

    def _close(self, first: int, stop: int, floor: Floats) -> list[Sound]:
        ratio = self._ratio.between(first, stop)
        channel = int(np.log1p(ratio).sum(axis=1).argmax())
        heard = np.flatnonzero(ratio[channel] >= DYNAMIC_RANGE * ratio[channel].max(initial=0))
        if ratio.max(initial=0) < ONSET_RATIO or heard[-1] + 1 - heard[0] < SHORTEST_S * self._per_s:
            return []
        first, stop = first + int(heard[0]), first + int(heard[-1]) + 1
        power = self._power.between(first, stop)[channel].copy()
        return [Sound(first / self._per_s, (stop - first) / self._per_s, channel, power, floor[channel])]


def sounds_in(samples: Floats, rate_hz: float) -> list[Sound]:
    """The sounds in a short file, which may be trimmed so closely that it has almost no silence."""
    if samples.shape[1] < SHORTEST_FILE_S * rate_hz:
        return []
    power = Spectrogram(rate_hz).process(samples)[..., 4:]
    loudness = np.log(power + 1e-100).mean(axis=1)
    floor = np.stack(
        [
            each[:, level <= np.quantile(level, QUIET_SHARE)].mean(axis=1)
            for each, level in zip(power, loudness, strict=True)
        ]
    )
    floor = np.minimum(1.1 * floor, power.max(axis=(1, 2))[:, None] * 1e-2) + 1e-7 * power.max() + 1e-100
    segmenter, step = Segmenter(rate_hz, len(samples)), int(rate_hz)
    padded = np.pad(samples, ((0, 0), (0, step)), "edge")
    return [
        sound
        for at in range(0, padded.shape[1] - step // 2, step)
        for sound in segmenter.process(padded[:, at : at + step], floor)
    ]
