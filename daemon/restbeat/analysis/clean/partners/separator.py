"""Gives each side of a shared bed its own sleeper's signal, a second at a time, from the samples alone."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from restbeat.analysis.clean.partners.crossings import (
    BEAT_VIEW_S,
    BREATH_HOP,
    BREATH_LOOK,
    BREATH_VIEW_S,
    EARLY_TAPS,
    FIT_HZ,
    LATE_TAPS,
    STRIDE,
    TAPS,
    BeatCrossing,
    BreathCrossing,
    Side,
    breath_spectra,
)
from restbeat.analysis.clean.partners.crossover import Crossover
from restbeat.analysis.clean.partners.shaking import Shaking, ShakingJudge
from restbeat.analysis.clean.partners.sole_sleeper import LOOK_S, SoleSleeper, after_rolling, next_sole_sleeper
from restbeat.analysis.frame import SLOW_HZ, WAVE_HZ
from restbeat.analysis.readings import Partner
from restbeat.dsp import TINY, Flags, Floats, Ints
from restbeat.dsp.kernels import spread
from restbeat.dsp.ring import Ring
from restbeat.dsp.windows import windows

DELAY_S = EARLY_TAPS / FIT_HZ  # of what comes out
SIDES = (0, 1)
OLD_POSTURE = 0.02  # what a second from before the other's turn still counts for
FORGETTING = 0.985  # each second
CLEARER = 1.5  # times the level, before another sensor stands for a side: the change costs what was learned
YOUNG_S, YOUNG_STEPS = 12, 3  # after a start or a turn there is much to learn, so each second takes more steps
SOLE_JUDGED_S = 2 * LOOK_S  # after a turn: one look to learn the new crossing, and one to try it
ROLL_S = 15  # since someone last moved on their own side, in which they may reach the other
STEADY_EVERY_S = 4  # and while nothing changes, one step in this time is enough
BREATH_LEAK_S = 5  # a whole breath
BREATH_LEARNED_S = 26  # of stillness: two looks that do not overlap
LEAK, TURNED_LEAK = 0.2, 0.3  # of the breath that was taken out, which may be left: as a rule, and just after a turn
HEAVE_S = 7  # after a movement, which crosses otherwise than a breath does, so that all of it may be left
OFFSET_S = 40  # over which a sensor's offset is taken
_FADE_IN = np.linspace(0, 1, WAVE_HZ + 1)[1:]
_TAPS = STRIDE * np.arange(TAPS)[:, None] + np.arange(WAVE_HZ)
_OFFSET = np.hanning(OFFSET_S * SLOW_HZ) / np.hanning(OFFSET_S * SLOW_HZ).sum()


@dataclass(frozen=True)
class Separated:
    wave: Floats  # one second of this side's sensors
    partner: Partner


class Separator:
    def __init__(self, channels: tuple[Ints, Ints], sole: SoleSleeper | None = None) -> None:
        count = sum(map(len, channels))
        self.sole = sole
        self._sides = [Side(each, int(each[0])) for each in channels]
        self._crossover, self._shaking = Crossover(count), ShakingJudge()
        self._beats, self._breaths = BeatCrossing(count), BreathCrossing(count)
        self._bands = Ring((2, count), 2 * WAVE_HZ)
        self._fast, self._slow = Ring((count,), BEAT_VIEW_S * FIT_HZ), Ring((count,), BREATH_VIEW_S * SLOW_HZ)
        self._counts = Ring((len(SIDES),), BREATH_VIEW_S)  # by side, what each second counts for in learning
        self._levels: deque[Floats] = deque(maxlen=LOOK_S)  # of still seconds: whole and left, by channel
        self._own: Floats = np.zeros(count)  # each sensor's usual level of its own sleeper
        self._settled_s = self._still_s = 0  # of stillness: since the last turn, and since nothing was known
        self._last: Floats = np.zeros(count)
        self._crossed_breath: tuple[Floats, Floats, Ints] = np.zeros(count), np.zeros(count), np.arange(count)
        self._last_from: list[int | None] = [*SIDES]  # by place, the side that gave its last second
        self._rested_s = [ROLL_S, ROLL_S]  # since each sleeper moved

    def separate(self, wave: Floats, varies: Flags) -> list[Separated]:
        """`wave` is one second of every sensor. `varies` says which of them gave a signal in it."""
        bands = self._crossover.split(wave)
        self._bands.push(bands)
        self._fast.push(bands[1, :, ::STRIDE])
        self._slow.push(bands[0, :, :: WAVE_HZ // SLOW_HZ])
        whole = spread(bands[1]) * varies
        self._choose_sensors(varies, whole)
        shaking = self._shaking.judge(self._of_sides(whole), self.sole is not None)
        self._note_second(shaking, varies)
        if not shaking.any_side:
            self._follow_sole_sleeper(whole)
            self._learn()
        fast = self._own_beats(varies)
        left = spread(fast) * varies
        if not shaking.any_side and all(varies[side.clearest] for side in self._sides):
            self._note_levels(whole, left)
        hidden, disturbed = self._shaking.hidden(shaking, self._of_sides(left)), list(shaking.disturbed)
        sole, own = self.sole, fast + self._own_breaths(varies)
        if sole and (
            sole.doubted_s or self._settled_s < SOLE_JUDGED_S
        ):  # they may have rolled, or someone may have joined them
            hidden[1 - sole.lies_on] |= not shaking.own[1 - sole.lies_on]
            disturbed[sole.lies_on] |= sole.lies_on != sole.side or sole.doubted_s > LOOK_S
        felt_on = SIDES[::-1] if sole and sole.lies_on != sole.side else SIDES
        return [self._output(place, side, own, hidden[side], disturbed[side]) for place, side in enumerate(felt_on)]

    def _follow_sole_sleeper(self, whole: Floats) -> None:
        if (sole := self.sole) is None:
            return
        someone_came = self._rested_s[1 - sole.lies_on] < ROLL_S <= self._rested_s[sole.lies_on]
        self.sole = sole if someone_came and not sole.has_crossed else after_rolling(sole, self._of_sides(whole))
        if self.sole.lies_on != sole.lies_on:
            self._settled_s = 0
        if self.sole.lies_on != sole.lies_on or sole.doubted_s == 1:
            self._counts.last(BREATH_VIEW_S)[:, :-1] *= OLD_POSTURE

    def _of_sides(self, levels: Floats) -> list[float]:
        return [math.hypot(*levels[side.channels].tolist()) / math.sqrt(len(side.channels)) for side in self._sides]

    def _choose_sensors(self, varies: Flags, whole: Floats) -> None:
        for at, side in enumerate(self._sides):
            levels = (self._own if self._levels else whole) * varies
            best = int(side.channels[levels[side.channels].argmax()])
            is_missed = self.sole is not None and self.sole.lies_on != at and varies[side.clearest]
            if levels[best] > CLEARER * levels[side.clearest] and not is_missed:
                self._sides[at], self._settled_s = Side(side.channels, best), min(self._settled_s, SOLE_JUDGED_S)
                others = self._sides[1 - at].channels
                self._beats.filters[others] = 0
                self._breaths.change_source(others, *self._slow.last(self._slow.total)[[side.clearest, best]])

    def _note_second(self, shaking: Shaking, varies: Flags) -> None:
        counts = self._counts.last(BREATH_VIEW_S)
        counts *= FORGETTING
        for side in SIDES:
            self._rested_s[side] = 0 if shaking.own[side] else self._rested_s[side] + 1
            if shaking.turned[1 - side]:
                counts[side] *= OLD_POSTURE
                self._breaths.expected[:] = self._breaths.shares
        works = all(varies[side.clearest] for side in self._sides)
        self._counts.push(np.full((len(SIDES), 1), float(works and not shaking.any_side)))
        self._settled_s = 0 if any(shaking.turned) else self._settled_s + (not shaking.any_side)
        self._still_s += works and not shaking.any_side

    def _learn(self) -> None:
        """The side that is felt less goes first. So where there is one source only, it stays with the other side."""
        is_young = self._settled_s < YOUNG_S or bool(self.sole and self.sole.doubted_s)
        is_due = is_young or self._still_s < BREATH_LEARNED_S or self._settled_s % STEADY_EVERY_S == 0
        if not (is_due and self._counts.last(1).any()):
            return
        felt = self._levels[-1][1] if self._levels else spread(self._fast.last(FIT_HZ))
        keeps = self.sole.lies_on if self.sole else int(np.argmax(self._of_sides(felt)))
        fast, spectra = (
            self._fast.last(self._fast.total),
            breath_spectra(self._slow.last(max(self._slow.total, BREATH_LOOK))),
        )
        counts = self._counts.last(BREATH_VIEW_S)
        by_sample = np.repeat(counts, FIT_HZ, axis=1)[:, -fast.shape[1] :]
        by_look = windows(counts, BREATH_LOOK // SLOW_HZ, BREATH_HOP // SLOW_HZ)[..., 2:-2].min(axis=-1)[
            :, -spectra.shape[1] :
        ]
        for _ in range(YOUNG_STEPS if is_young else 1):
            for side in (1 - keeps,) if self.sole else (1 - keeps, keeps):
                own, other = self._sides[side], self._sides[1 - side]
                self._beats.improve(own, other, fast, by_sample[side], self.sole is not None)
                self._breaths.improve(own, other, spectra, by_look[side], self.sole is not None)

    def _note_levels(self, whole: Floats, left: Floats) -> None:
        self._levels.append(np.array([whole, left]))
        self._own += max(1 / 20, 1 / (self._settled_s + 1)) * (left - self._own)
        if self._settled_s >= (SOLE_JUDGED_S if self.sole else LOOK_S):
            whole, left = np.sqrt(np.square(self._levels).sum(axis=0) / len(self._levels))
            self.sole = next_sole_sleeper(self.sole, self._of_sides(whole), self._of_sides(left))

    def _has_a_crossing(self, side: int, varies: Flags) -> bool:
        return bool(varies[self._sides[1 - side].clearest]) and not (self.sole and self.sole.lies_on == side)

    def _own_beats(self, varies: Flags) -> Floats:
        recent = self._bands.last(WAVE_HZ + STRIDE * (TAPS - 1))[1]
        own: Floats = recent[:, STRIDE * LATE_TAPS : -STRIDE * EARLY_TAPS].copy()
        for at, side in enumerate(self._sides):
            if self._has_a_crossing(at, varies):
                own[side.channels] -= self._beats.filters[side.channels] @ recent[self._sides[1 - at].clearest][_TAPS]
        return own

    def _own_breaths(self, varies: Flags) -> Floats:
        """A new share fades in over the second, as a step would pass for a breath or a beat."""
        slow = self._bands.last(WAVE_HZ + STRIDE * EARLY_TAPS)[0, :, :WAVE_HZ]
        shares, sources = self._breaths.shares.copy(), np.zeros(len(slow), np.intp)
        for at, side in enumerate(self._sides):
            shares[side.channels] *= self._has_a_crossing(at, varies)
            sources[side.channels] = self._sides[1 - at].clearest
        now = shares, self._slow.last(len(_OFFSET)) @ _OFFSET, sources
        before, after = (
            share[:, None] * (slow - offsets[:, None])[source] for share, offsets, source in (self._crossed_breath, now)
        )
        self._crossed_breath = now
        own: Floats = slow - before - _FADE_IN * (after - before)
        return own

    def _output(self, place: int, side: int, own: Floats, hidden: bool, disturbed: bool) -> Separated:
        """A hidden second is held level, as a lost one is, so that the filters after this one do not ring with it."""
        channels = self._sides[place].channels
        wave, last = own[np.resize(self._sides[side].channels, len(channels))], self._last[channels, None]
        if hidden:
            wave = np.repeat(last, WAVE_HZ, axis=1)
        elif self._last_from[place] != side:
            wave = last + _FADE_IN * (wave - last)
        self._last[channels], self._last_from[place] = wave[:, -1], None if hidden else side
        return Separated(wave, Partner(hidden, disturbed, self._beat_share(side), self._breath_leak(side)))

    def _beat_share(self, side: int) -> float:
        if not self._levels:
            return 1.0
        whole, left = np.square(self._levels).sum(axis=0)[:, self._sides[side].channels].sum(axis=1)
        return float(np.sqrt(left / (whole + TINY)))

    def _breath_leak(self, side: int) -> float:
        if self._still_s < BREATH_LEARNED_S and not self.sole:
            return math.inf
        channels, (shares, _, sources) = self._sides[side].channels, self._crossed_breath
        crossed = np.abs(shares[channels]).max() * np.ptp(
            self._slow.last(BREATH_LEAK_S * SLOW_HZ)[sources[channels[0]]]
        )
        if self._rested_s[1 - side] < HEAVE_S:
            return float(crossed)
        return (LEAK if self._settled_s > BREATH_LEARNED_S else TURNED_LEAK) * float(crossed)
