"""Turns one second's readings into the numbers that the model reads. None of them has a unit.

Most compare the present with how the person usually feels, or has felt since the last turn. The model is fitted to
exactly these numbers, so any change here needs a new fit: see scripts/training/observer.py.
"""

import math
from dataclasses import dataclass

import numpy as np

from restbeat.analysis.heart.lifeless import is_lifeless
from restbeat.analysis.heart.recent_beats import EXACT_RUNS
from restbeat.analysis.observe.levels import BANDS, FLOOR, HEAVE, HISS, SWAY, TOP, WHOLE
from restbeat.analysis.observe.pattern import SourcePattern
from restbeat.analysis.observe.running_mean import RECENT_S, USUAL_S, KeptMean, RunningMean
from restbeat.analysis.observe.shape import BeatShape
from restbeat.analysis.observe.slow_rhythm import slow_rhythm
from restbeat.analysis.observe.two_rhythms import TwoRhythms
from restbeat.analysis.readings import Readings, Rhythm, Source, keeps_pace
from restbeat.dsp import TINY, Flags, Floats
from restbeat.events import NEARLY_COUNTED, BreathingRate, HeartRate
from restbeat.safety.observation import Sign

COUNT = 119
BLIND = np.eye(1, COUNT, dtype=np.float32)[0]  # the numbers of a second in which no sensor works
LARGEST = 6  # of any number: a logarithm beyond this says nothing more
LOOK_S = 3  # holds a beat even at 20 a minute
FRESH_S = 3.2  # a beat is reported up to this late
TURN_S = 3  # of movement, after which the person may lie otherwise
SETTLE_S = 3  # after a movement or a gap, before anything is learned
WARM_UP_S = 12
RACING_S = 0.46  # a heart this fast can be as exact as any pump
ROUGH = 0.5  # of the heartbeat's level. With more left of the road, the road is why a heart is hidden

# The rows of sizes that are compared. The heart's are learned while it is heard, and the breath's while it is.
PEAK, SWING = TOP, HISS
HEART_ROWS, BREATH_ROWS = [*range(BANDS.stop), WHOLE, FLOOR, PEAK], [SWAY, HEAVE, SWING]
_COMPARED, _AGAINST_WHOLE = np.array(HEART_ROWS + BREATH_ROWS), np.array([*range(BANDS.stop), SWAY, HEAVE, TOP, HISS])
_LEVELS_AT = 20, 27  # among the numbers: the peak against the usual, and against the recent one
_FELT = {True: Sign.SEEN, False: Sign.ABSENT, None: Sign.HIDDEN}


@dataclass(frozen=True)
class Clues:
    """All that the observer reads in one second."""

    numbers: Floats
    blind_cause: str | None = None
    heart_rate: HeartRate | None = None
    breathing_rate: BreathingRate | None = None
    has_rhythm: bool = False
    moving: bool = False
    source: Source = Source.OWN
    rough_road: bool = False
    weight: Floats | None = None
    since_speech_s: float = math.inf
    is_lifeless: bool = False  # the rhythm is as even as a machine's
    usual_bpm: float = 60
    level: float = 1  # of the heartbeat's band, against the usual
    level_since_turn: float = 1  # and against that since the last turn
    is_exact: bool = False  # the rhythm repeats more exactly than any heart that is not racing
    breath: Sign | None = None  # by its depth alone, where a usual one is known
    has_reference: bool = False


def _limited(numbers: Floats) -> Floats:
    """A NaN would stay in the model's memory for good, and does not get through these two."""
    return np.fmin(np.fmax(numbers, -LARGEST), LARGEST)


def _log(value: float | None, usual: float = 1) -> float:
    return math.log(value / usual) if value else 0.0


class ClueMeter:
    def __init__(self, channels: int, kept: dict[str, KeptMean]) -> None:
        self._seconds: Floats | None = None  # the sizes of the last LOOK_S in which each channel worked
        self._pattern, self._shape, self._rhythms = SourcePattern(), BeatShape(channels), TwoRhythms()
        self._heart = RunningMean((len(HEART_ROWS), channels), USUAL_S)
        self._breath = RunningMean((len(BREATH_ROWS), channels), USUAL_S)
        self._recent = RunningMean((len(HEART_ROWS) + len(BREATH_ROWS), channels), RECENT_S)
        self._beats = RunningMean((channels,), USUAL_S)
        self._rhythm, self._recent_rhythm = RunningMean((3,), USUAL_S), RunningMean((3,), RECENT_S)
        self._quality, self._per_min = RunningMean((channels,), RECENT_S), RunningMean((1,), USUAL_S)
        self._counted = RunningMean((1,), 2 * RECENT_S)  # the share of the seconds at rest that had a heart rate
        self._moved_s = self._still_s = self._uncounted_s = 0
        self._by_power: Floats = np.ones(channels)  # the weights by which the channels' powers are summed
        for name, mean in self._means().items():
            mean.take_up(kept.get(name))

    def kept(self) -> dict[str, KeptMean]:
        return {name: mean.kept() for name, mean in self._means().items()}

    def measure(self, readings: Readings, may_learn: bool) -> Clues:
        usable, rhythm, t = readings.usable, readings.rhythm, readings.t
        if not usable.any():
            self._still_s = 0
            cause = None if readings.source is Source.SHAKEN else readings.loose_cause or "no_signal"
            return Clues(BLIND, cause, source=readings.source, weight=readings.weight)
        self._follow_movement(readings.moving, may_learn)
        rhythm = rhythm if rhythm and t - rhythm.last_t <= FRESH_S + rhythm.interval_s else None
        weights = (self._quality.values**2 + 0.01) * usable
        weights /= weights.sum()
        carries, sizes = readings.breaths.carries, self._sizes(readings)
        breath_weights = weights if carries is None else (carries**2 + 0.01) * usable
        breath_weights = breath_weights / breath_weights.sum()
        swing = np.exp(self._breath.values[-1] if self._breath.learned_s else sizes[-1])
        self._uncounted_s = 0 if readings.heart_rate.bpm or readings.moving else self._uncounted_s + 1
        unit = np.exp(self._heart.values[-1] if self._heart.learned_s else sizes[len(HEART_ROWS) - 1])
        self._by_power = by_power = weights / unit**2
        road = self._road(readings, rhythm, unit)
        recent_hz = math.exp(-self._recent_rhythm.values[0]) if self._recent_rhythm.learned_s else None
        numbers = [
            0.0,  # not blind
            *self._state(readings),
            *self._levels(readings, sizes, weights, breath_weights),
            *self._pattern.compare(readings.levels.cross, usable),
            *self._shape.compare(readings.pulse, by_power),
            *self._rhythms.measure(readings.pulse, by_power, self._still_s, recent_hz),
            *self._of_the_rhythm(rhythm, t, weights),
            *self._of_the_heart_rate(readings),
            *self._of_the_breath(readings),
            *road,
            *slow_rhythm(readings.slow, breath_weights, self._usual_breath_hz, swing),
            *self._of_the_sway(readings),
            self._counted.values.item(),
            min(self._uncounted_s / 20, 2),
        ]
        level, level_since_turn = (math.exp(numbers[at]) for at in _LEVELS_AT)
        if may_learn and self._still_s > SETTLE_S:
            self._learn(readings, sizes, rhythm)
        return Clues(
            _limited(np.array(numbers, np.float32)),
            None,
            readings.heart_rate,
            readings.breaths.rate,
            rhythm is not None,
            readings.moving,
            readings.source,
            road[0] > math.log1p(ROUGH),
            readings.weight,
            math.inf if readings.spoke_t is None else t - readings.spoke_t,
            rhythm is not None and is_lifeless(rhythm, readings.levels.tone.item(rhythm.quality.argmax())),
            self._usual_bpm,
            level,
            level_since_turn,
            rhythm is not None and rhythm.exact_beats >= max(EXACT_RUNS) and rhythm.interval_s > RACING_S,
            _FELT[readings.breaths.felt] if readings.breaths.watched else None,
            readings.road is not None,
        )

    def keep_up(self, readings: Readings) -> None:
        """In place of `measure`, for a second at rest. Whatever looks back over some seconds must not miss it."""
        self._still_s += 1
        self._remember_sizes(readings)
        self._pattern.remember(readings.levels.cross)
        self._rhythms.remember(readings.pulse, self._by_power)

    def _means(self) -> dict[str, RunningMean]:
        return {
            "heart": self._heart,
            "breath": self._breath,
            "recent": self._recent,
            "beats": self._beats,
            "rhythm": self._rhythm,
            "recent_rhythm": self._recent_rhythm,
            "quality": self._quality,
            "per_min": self._per_min,
            "counted": self._counted,
            "shape": self._shape.usual,
        }

    @property
    def _usual_bpm(self) -> float:
        return 60 / math.exp(self._rhythm.values[0])

    @property
    def _usual_breath_hz(self) -> float:
        return math.exp(self._per_min.values.item()) / 4

    def _follow_movement(self, moving: bool, may_learn: bool) -> None:
        self._still_s = 0 if moving else self._still_s + 1
        self._moved_s = (self._moved_s + moving) * (self._still_s <= SETTLE_S)
        if self._moved_s >= TURN_S and may_learn:
            self._recent.learned_s = self._shape.recent.learned_s = self._pattern.learned_s = 0
            self._quality.learned_s = min(self._quality.learned_s, SETTLE_S)

    def _remember_sizes(self, readings: Readings) -> Floats:
        newest = readings.levels.sizes
        seconds = np.array([newest] * LOOK_S) if self._seconds is None else self._seconds
        # A second that a channel has lost is left out, or it would pass for silence.
        self._seconds = np.where(readings.usable, np.concatenate([seconds[1:], newest[None]]), seconds)
        return self._seconds

    def _sizes(self, readings: Readings) -> Floats:
        """Logarithms of the heart's rows and then the breath's, by channel."""
        seconds = self._remember_sizes(readings)
        sizes = seconds[-1].copy()
        sizes[BANDS] = np.sqrt((seconds[:, BANDS] ** 2).sum(axis=0) / LOOK_S)
        sizes[PEAK] = seconds[:, WHOLE].max(axis=0)
        sizes[SWING] = sizes[SWAY] if readings.breaths.swing is None else readings.breaths.swing + TINY
        logs: Floats = np.log(sizes[_COMPARED])
        return logs

    def _state(self, readings: Readings) -> list[float]:
        usable, source, partner = readings.usable, readings.source, readings.partner
        swing = TINY if readings.breaths.swing is None else float(readings.breaths.swing.max()) + TINY
        return [
            readings.moving,
            readings.railed,
            min(math.log1p(self._still_s), 3.5) / 2,
            min(readings.t / WARM_UP_S, 1),
            np.count_nonzero(usable) / len(usable),
            bool(np.count_nonzero(usable) > 1),
            self._heart.filled,
            self._breath.filled,
            self._recent.filled,
            source is Source.PARTNER,
            source is Source.UNKNOWN,
            _log(min(partner.beat_share, 1)),
            min(math.log1p(partner.breath_leak / swing), 3),
        ]

    def _levels(self, readings: Readings, sizes: Floats, weights: Floats, breath_weights: Floats) -> list[float]:
        split, usable, levels = len(HEART_ROWS), readings.usable, readings.levels
        usual = np.concatenate([self._heart.against(sizes[:split]), self._breath.against(sizes[split:])])
        compared = _limited(np.array([usual, self._recent.against(sizes)]))
        extremes = compared[:, split - 1 :: len(BREATH_ROWS)].compress(usable, axis=2)  # of the peak and of the swing
        own = np.log(levels.sizes[_AGAINST_WHOLE] / levels.sizes[WHOLE])
        against_peak = sizes[split - 2 :: len(BREATH_ROWS) + 1] - sizes[split - 1]  # the floor and the swing
        return [
            *(compared[:, :split] @ weights).ravel().tolist(),
            *(compared[:, split:] @ breath_weights).ravel().tolist(),
            *extremes.max(axis=2).ravel().tolist(),
            *extremes.min(axis=2).ravel().tolist(),
            *(_limited(np.concatenate([own, against_peak, levels.tone[None]])) @ weights).tolist(),
            *levels.repeats,
        ]

    def _of_the_rhythm(self, rhythm: Rhythm | None, t: float, weights: Floats) -> list[float]:
        if rhythm is None:
            return [0.0] * 16
        logs = _rhythm_logs(rhythm)
        usual, recent = self._rhythm.against(logs).tolist(), self._recent_rhythm.against(logs).tolist()
        return [
            1.0,
            (t - rhythm.last_t) / FRESH_S,
            *logs.tolist(),
            *usual,
            min(4 * abs(usual[0]), 2),
            min(4 * abs(recent[0]), 2),
            recent[1],
            rhythm.exact_beats / 5,
            float(rhythm.quality.max()),
            float(_limited(self._beats.against(np.log(rhythm.sizes[0] + TINY))) @ weights),
            *rhythm.sways[1:],
        ]

    def _of_the_heart_rate(self, readings: Readings) -> list[float]:
        rate, qualities = readings.heart_rate, [beat.quality for beat in readings.beats]
        usual_bpm = self._usual_bpm
        return [
            len(qualities) / 2,
            max(qualities, default=0),
            rate.quality if rate.bpm else 0,
            _log(rate.bpm, usual_bpm),
            rate.at_least is not None,
            _log(rate.at_least, usual_bpm),
            rate.reason in NEARLY_COUNTED,
            rate.reason == "missed_beats",
            _log(usual_bpm, 60),
        ]

    def _of_the_breath(self, readings: Readings) -> list[float]:
        breaths, rate = readings.breaths, readings.breaths.rate
        against_usual = _log(rate.per_min, 60 * self._usual_breath_hz) * bool(self._per_min.learned_s)
        return [
            breaths.watched,
            _log(None if breaths.depth is None else max(breaths.depth, 0.01)),
            0 if breaths.felt is None else 1 if breaths.felt else -1,
            breaths.span_s / 4,
            rate.quality if rate.per_min else 0,
            breaths.clear,
            rate.basis == "beats",
            _log(rate.per_min, 15),
            2 * abs(against_usual),
        ]

    def _of_the_sway(self, readings: Readings) -> list[float]:
        """A heart that still sways at the breath's pace shows that a faint breath goes on."""
        quality, hz = readings.breaths.in_the_beats or (0, 0)
        return [
            readings.breaths.in_the_beats is not None,
            quality,
            quality * (abs(hz / self._usual_breath_hz - 1) < 0.25),
        ]

    @staticmethod
    def _road(readings: Readings, rhythm: Rhythm | None, unit: Floats) -> list[float]:
        """What is likely to be left of the road, against the heartbeat and against all that is felt."""
        if (road := readings.road) is None:
            return [0.0] * 3
        left = (road.left / [unit, readings.levels.sizes[WHOLE]])[:, readings.usable].min(axis=1)
        same_pace = rhythm and road.interval_s and keeps_pace(rhythm.interval_s, road.interval_s)
        return [*np.log1p(left).tolist(), bool(same_pace)]

    def _learn(self, readings: Readings, sizes: Floats, rhythm: Rhythm | None) -> None:
        """A channel that does not work teaches nothing."""
        split, usable, rate = len(HEART_ROWS), readings.usable, readings.breaths.rate

        def learn(mean: RunningMean, logs: Floats) -> None:
            mean.learn_logs(np.where(usable, logs, mean.values) if mean.learned_s else _filled_in(logs, usable))

        learn(self._recent, sizes)
        self._pattern.learn()
        self._counted.learn(np.array([float(bool(readings.heart_rate.bpm))]))
        if rate.per_min and rate.basis == "motion":
            learn(self._breath, sizes[split:])
            self._per_min.learn_logs(np.log([rate.per_min / 15]))
        if rhythm:
            learn(self._heart, sizes[:split])
            learn(self._beats, np.log(rhythm.sizes[0] + TINY))
            self._quality.learn(rhythm.quality)
            self._shape.learn()
            for mean in (self._rhythm, self._recent_rhythm):
                mean.learn_logs(_rhythm_logs(rhythm))


def _rhythm_logs(rhythm: Rhythm) -> Floats:
    """Of its interval, and of how much its intervals and its beats' sizes vary, each near 0 for a resting heart."""
    return np.log([rhythm.interval_s, (rhythm.scatter_s + 0.001) / 0.015, (rhythm.sways[0] + 0.005) / 0.1])


def _filled_in(logs: Floats, usable: Flags) -> Floats:
    """A channel that has never worked is first taken to be like the others."""
    return np.where(usable, logs, logs[..., usable].mean(axis=-1, keepdims=True))
