"""Each second: observe, hand that to the judge, and learn how the person feels where the judge allows it."""

from typing import Literal

from restbeat.analysis.breathing.effort import KeptEffort
from restbeat.analysis.observe.memory import Memory
from restbeat.analysis.observe.observer import Observer
from restbeat.analysis.observe.weight import WeightLevels
from restbeat.analysis.readings import Readings
from restbeat.safety.judge import Judge, with_stopped_heart
from restbeat.safety.knowledge import Knowledge
from restbeat.safety.observation import Motion, Observation, Sign
from restbeat.safety.occupancy import NOBODY, Occupancy, Place

EMPTY_SETTLES_S = 10  # before the weight of an empty bed is learned
FIT_FADES_S = 30
FALL_S = 3  # the least that a heart has been gone when it is missed
FAILED = Observation(blind="failure")


def knowledge_of(state: str) -> Knowledge:
    """What follows from the one word that earlier releases kept."""
    if state == "pulseless":
        return with_stopped_heart(Knowledge(), FALL_S)
    return Knowledge(occupancy=Occupancy(Place.LOST if state == "someone" else Place.STARTING))


class Person:
    def __init__(self, judge: Judge, memory: Memory) -> None:
        self._judge = judge
        self._observer = Observer(WeightLevels(memory.empty_weight, memory.occupied_weight), memory.reference)

    @property
    def whereabouts(self) -> Literal["nobody", "someone", "pulseless"]:
        known = self._judge.known
        return "nobody" if known.occupancy.place in NOBODY else "pulseless" if known.sight.heart.absent_s else "someone"

    def memory(self, channels: tuple[str, ...], breath: KeptEffort) -> Memory:
        levels = self._observer.weight.scale.levels
        return Memory(
            state=self.whereabouts,
            empty_weight=levels.empty,
            occupied_weight=levels.occupied,
            channels=channels,
            reference=self._observer.reference.kept(),
            breath=breath,
        )

    def tell_occupancy(self, occupied: bool) -> None:
        self._observer.weight.told = occupied

    def update(self, readings: Readings | None) -> None:
        """With no readings, as when measuring has failed, the second counts as blind."""
        judge, before = self._judge, self._judge.known.occupancy.place
        if readings is None:
            judge.step(FAILED)
            return
        judge.step(judge.guard.run("observing", lambda: self._observer.observe(readings), FAILED))
        judge.guard.run("learning the body", lambda: self._learn(readings, before), None)

    def _learn(self, readings: Readings, before: Place) -> None:
        """Only at rest with the pulse in hand, so that an emergency never becomes the usual."""
        observer, known = self._observer, self._judge.known
        seen, place = known.seen, known.occupancy.place
        heart_in_hand = seen.heart is Sign.SEEN and not known.sight.heart.absent_s
        if heart_in_hand and readings.rhythm and place in (Place.ARRIVING, Place.OCCUPIED):
            new_posture = before is not place
            # The last jerks of a fit pass for beats. Were they learned, the real ones would seem to have stopped.
            after_a_fit = known.sight.since_fit_s < FIT_FADES_S and observer.reference.usual is not None
            if seen.motion is Motion.STILL and not after_a_fit and (new_posture or not self._judge.in_danger):
                observer.reference.learn(readings, readings.rhythm, new_posture)
                observer.weight.scale.learn(occupied=True)
        elif place is Place.EMPTY and min(known.sight.still_s, known.occupancy.for_s) >= EMPTY_SETTLES_S:
            observer.weight.scale.learn(occupied=False)
        # In any place: were it learned at rest alone, a breath that passes for a movement would do so for ever.
        if observer.own_pulse and not readings.moving and seen.breath is not Sign.ABSENT:
            observer.reference.learn_breath(readings.breaths.rate.per_min)
