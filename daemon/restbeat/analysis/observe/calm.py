"""Says when a second is so like the last one that the model need not be asked. Most seconds of a night are.

The model then looks every few seconds. Any change in the plain measures brings it back in that very second.
"""

from dataclasses import dataclass

from restbeat.analysis.observe.levels import WHOLE
from restbeat.analysis.observe.plain_facts import CLEAR_QUALITY
from restbeat.analysis.readings import Readings, Source

CALM_AFTER_S = 30  # in each of which the model was sure that all is well
LOOK_EVERY_S = 4  # so a change that only the model can see is found 3 s late at most
SAME_RATE = 0.05
SAME_LEVEL = 0.5, 1.8  # against the second of the last look. A second holds one beat or two, and sometimes none


@dataclass(frozen=True)
class Calm:
    sure_looks: int = 0  # in a row
    since_look_s: int = 0
    bpm: float = 0  # at the last look
    has_breathing_rate: bool = False
    levels: tuple[float, ...] = ()  # by channel

    def after_look(self, readings: Readings, was_sure: bool) -> "Calm":
        levels = tuple(readings.levels.sizes[WHOLE].tolist())
        bpm, per_min = readings.heart_rate.bpm or 0, readings.breaths.rate.per_min
        return Calm(self.sure_looks + 1, 0, bpm, bool(per_min), levels) if was_sure else Calm()

    def after_no_look(self) -> "Calm":
        return Calm(self.sure_looks, self.since_look_s + 1, self.bpm, self.has_breathing_rate, self.levels)

    def goes_on(self, readings: Readings) -> bool:
        if self.sure_looks < CALM_AFTER_S or self.since_look_s + 1 >= LOOK_EVERY_S:
            return False
        heart, breaths, levels = readings.heart_rate, readings.breaths, readings.levels.sizes[WHOLE].tolist()
        return (
            readings.source is Source.OWN
            and not readings.moving
            and heart.quality >= CLEAR_QUALITY
            and abs((heart.bpm or 0) - self.bpm) < SAME_RATE * self.bpm
            and bool(breaths.felt and readings.usable.any())
            and bool(breaths.rate.per_min) == self.has_breathing_rate
            and all(
                SAME_LEVEL[0] * was < now < SAME_LEVEL[1] * was for was, now in zip(self.levels, levels, strict=True)
            )
        )
