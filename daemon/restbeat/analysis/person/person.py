"""Observe, decide, and read everything else off the state: presence, the alarms' clocks, and which rates to give."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

from restbeat.analysis.body.observer import Observer
from restbeat.analysis.body.weight import WeightLevels
from restbeat.analysis.person.memory import Memory
from restbeat.analysis.person.observation import Breath, Level, Motion, Observation, Pulse, Weight
from restbeat.analysis.person.states import State, StateMachine
from restbeat.analysis.readings import Readings
from restbeat.config.analysis import PresenceSettings
from restbeat.events import Signs

TOLD_S = 15  # how far back an alarm's message looks
EMPTY_SETTLES_S = 10  # before the weight of an empty bed is learned
RESTORED = {"nobody": State.STARTING, "someone": State.UNSEEN, "pulseless": State.PULSELESS}
NO_RATES = {
    State.STARTING: "warming_up",
    State.EMPTY: "absent",
    State.CONVULSING: "movement",
    State.PULSELESS: "no_pulse",
    State.UNSEEN: "unseen",
    State.BLIND: "no_sensor",
}
BREATH_WATCHED = (State.RESTING, State.MASKED, State.FAINT, State.STIRRING)


@dataclass(frozen=True)
class Verdict:
    present: bool | None
    signs: Signs
    gives_beats: bool
    no_heart_rate: str | None  # the reason, if there is one
    no_breathing_rate: str | None


class Person:
    def __init__(self, settings: PresenceSettings, memory: Memory | None = None, t: float = 0.0) -> None:
        memory = memory or Memory()
        self._observer = Observer(WeightLevels(memory.empty_weight, memory.occupied_weight))
        self._machine = StateMachine(settings.leave_s, RESTORED[memory.state])
        self._machine.since_t = t
        self._recent: deque[Observation] = deque(maxlen=TOLD_S)

    @property
    def state(self) -> State:
        return self._machine.state

    @property
    def whereabouts(self) -> Literal["nobody", "someone", "pulseless"]:
        if self.state in (State.STARTING, State.EMPTY, State.ARRIVING):
            return "nobody"
        return "pulseless" if self.state is State.PULSELESS else "someone"

    @property
    def memory(self) -> Memory:
        levels = self._observer.weight.scale.levels
        return Memory(state=self.whereabouts, empty_weight=levels.empty, occupied_weight=levels.occupied)

    def tell_occupancy(self, occupied: bool) -> None:
        self._observer.weight.told = occupied

    def tell_away(self) -> None:
        """A carer's word settles what the sensors cannot, but never outweighs a pulse."""
        if self.state in (State.PULSELESS, State.UNSEEN, State.BLIND):
            self._machine.state, self._machine.since_t = State.EMPTY, self._recent[-1].t if self._recent else 0.0

    def update(self, readings: Readings, instead_of_signal: str | None = None) -> Verdict:
        seen, before = self._observer.observe(readings), self.state
        self._recent.append(seen)
        self._machine.step(seen)
        self._learn(readings, seen, before)
        state = self.state
        no_rates = "no_sensor" if seen.blind_s else "movement" if readings.moving else NO_RATES.get(state)
        doubted = seen.level is not Level.USUAL and not seen.heart
        return Verdict(
            None if state is State.STARTING else state is not State.EMPTY,
            self._signs(seen, no_rates, instead_of_signal),
            state not in NO_RATES and seen.pulse is not Pulse.MACHINE and not doubted,
            no_rates or ("machine" if seen.pulse is Pulse.MACHINE else "poor_signal" if doubted else None),
            no_rates,
        )

    def _learn(self, readings: Readings, seen: Observation, before: State) -> None:
        """Only at rest with the pulse in hand, so that an emergency never becomes the usual."""
        observer = self._observer
        if self.state in (State.ARRIVING, State.RESTING) and seen.heart and readings.rhythm:
            new_posture = before is not self.state and before is not State.MASKED
            if new_posture or (seen.pulse is Pulse.OWN and seen.level is Level.USUAL):
                observer.reference.learn(readings, readings.rhythm, new_posture)
                observer.weight.scale.learn(occupied=True)
        elif self.state is State.EMPTY and min(seen.still_s, seen.t - self._machine.since_t) >= EMPTY_SETTLES_S:
            observer.weight.scale.learn(occupied=False)
        # In any state: were it learned at rest alone, a breath that passes for a movement would do so for ever.
        if seen.pulse is Pulse.OWN and not readings.moving and seen.breath is not Breath.NONE:
            observer.reference.learn_sway()

    def _signs(self, seen: Observation, no_rates: str | None, instead_of_signal: str | None) -> Signs:
        state, lasted_s = self.state, seen.t - self._machine.since_t
        beats_for_sure = state in (State.RESTING, State.FAINT)
        no_vitals_s = lasted_s if state is State.PULSELESS else 0.0 if beats_for_sure else None
        no_breath_s = seen.no_breath_s if state in BREATH_WATCHED and not seen.blind_s else None
        unknown = no_vitals_s is None or no_breath_s is None
        return Signs(
            seen.t,
            no_vitals_s,
            no_breath_s,
            seen.blind_s,
            (no_rates or "poor_signal") if unknown else None,
            convulsing_s=seen.jerking_s if state is State.CONVULSING else 0.0,
            unseen_s=lasted_s if state is State.UNSEEN else 0.0,
            state=state.value,
            seen=(instead_of_signal or "") if seen.blind_s else self._aftermath() if state is State.PULSELESS else "",
        )

    def _aftermath(self) -> str:
        now, recent = self._recent[-1], self._recent
        if any(each.motion is Motion.LARGE for each in recent) and now.still_s < TOLD_S / 2:
            body = "jerking"
        elif now.pulse is Pulse.FAINT:
            body = "only a far fainter heart, perhaps someone else's"
        elif any(each.breath is Breath.GASP or each.motion is Motion.SMALL for each in recent if now.t - each.t < 10):
            body = "gasping"
        elif now.breath in (Breath.REGULAR, Breath.SOME):
            body = "still breathing" if now.breathes else "gasping or uneven breaths"
        else:
            body = "no breathing" if now.breath is Breath.NONE else "no movement"
        return body + ", and the weight is still there" * (now.weight is Weight.ON)
