"""Each second: observe, hand that to the judge, and learn how the person feels while no emergency is open."""

from dataclasses import replace

from restbeat.analysis.observe.bearing import Bearing
from restbeat.analysis.observe.calm import Calm
from restbeat.analysis.observe.clues import ClueMeter
from restbeat.analysis.observe.memory import Memory
from restbeat.analysis.observe.observer import Belief, Observer
from restbeat.analysis.observe.second_person import SecondPerson
from restbeat.analysis.observe.weight import SETTLES_S, WeightJudge, WeightLevels
from restbeat.analysis.readings import Readings
from restbeat.safety.judge import Judge
from restbeat.safety.observation import Motion, Observation, Obstacle, Sign
from restbeat.safety.occupancy import EMPTY, NOBODY
from restbeat.safety.rules import RULES, About

FAILED = Observation(obstacle=Obstacle.FAILURE)


class Person:
    def __init__(self, judge: Judge, memory: Memory, weight_is_force: bool, bearing: Bearing) -> None:
        self._judge, self._channels, self._bearing = judge, memory.channels, bearing
        weight = WeightJudge(WeightLevels(memory.empty_weight, memory.occupied_weight), weight_is_force)
        self.meter, self.observer = ClueMeter(len(memory.channels), memory.means), Observer(memory.belief, weight)
        self._calm = Calm()
        self._second_person = SecondPerson(len(memory.channels), memory.belief.last.obstacle is Obstacle.SECOND_PERSON)

    @property
    def memory(self) -> Memory:
        levels = self.observer.weight.scale.levels
        return Memory(
            empty_weight=levels.empty,
            occupied_weight=levels.occupied,
            channels=self._channels,
            means=self.meter.kept(),
            belief=self.observer.belief,
        )

    def start_afresh(self) -> None:
        """Whatever is felt from now on may be the person, however unlike it is to what was felt before."""
        self.meter, self.observer = ClueMeter(len(self._channels), {}), Observer(Belief(), self.observer.weight)
        self._calm = Calm()

    def update(self, readings: Readings | None) -> None:
        """With no readings, as when measuring has failed, the second counts as blind."""
        judge, seen = self._judge, FAILED
        if readings is not None:
            seen = judge.guard.run("observing", lambda: self._see(readings), FAILED)
            seen = judge.guard.run("turning", lambda: self._for_care(readings, seen), seen)
        judge.step(seen)
        judge.guard.run("learning the weight", lambda: learn_the_weight(self.observer.weight, judge), None)

    def _for_care(self, readings: Readings, seen: Observation) -> Observation:
        seen = self._bearing.follow(readings, seen)
        return replace(seen, is_lifted=True) if self.observer.weight.is_lifted and not seen.is_blind else seen

    def _see(self, readings: Readings) -> Observation:
        known = self._judge.known
        self._second_person.follow(readings, known.seen)
        if self._calm.goes_on(readings) and not self._second_person.is_felt:
            self._calm = self._calm.after_no_look()
            self.meter.keep_up(readings)
            return self.observer.observe_as_before(readings)
        in_an_emergency = any(RULES[kind].about is About.LIFE and each.is_open for kind, each in known.episodes.items())
        may_learn = not in_an_emergency and known.seen.motion is not Motion.JERKING  # jerks pass for beats
        seen = self.observer.observe(self.meter.measure(readings, may_learn), self._second_person.is_felt)
        self._calm = self._calm.after_look(readings, self.observer.is_sure_of_rest and not known.episodes)
        return seen


def learn_the_weight(weight: WeightJudge, judge: Judge) -> None:
    known = judge.known
    if known.since.movement_s < SETTLES_S / 2 or known.seen.is_blind:
        return
    if known.seen.heart is Sign.SEEN and known.occupancy not in NOBODY:
        weight.scale.learn(occupied=True)
    elif known.occupancy is EMPTY and known.seen.body is Sign.ABSENT:
        weight.scale.learn(occupied=False)
