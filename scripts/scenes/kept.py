"""Observes and judges clues that were kept, which is many times quicker than measuring them again."""

from restbeat.analysis.observe.clues import Clues
from restbeat.analysis.observe.observer import Belief, Observer
from restbeat.analysis.observe.person import learn_the_weight
from restbeat.analysis.observe.weight import WeightJudge, WeightLevels
from restbeat.analysis.signs import why_no_rates
from restbeat.config import Settings
from restbeat.events import Payload, Presence, Signs
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.judge import Judge
from restbeat.safety.observation import Count
from restbeat.wording.findings import WORDS


def events_from(clues: list[Clues], weight_is_force: bool = False) -> list[Payload]:
    """The alarms, presence and heart rates. Up to the first alarm they are those of a whole pipeline."""
    observer = Observer(Belief(), WeightJudge(WeightLevels(), weight_is_force))
    engine, present, events = AlarmEngine(judge := Judge(Settings().alarms), WORDS), None, []
    for t, each in enumerate(clues, 1):
        judge.step(seen := observer.observe(each))
        learn_the_weight(observer.weight, judge)
        if judge.known.occupancy.present not in (present, None):
            events.append(Presence(t, present := bool(judge.known.occupancy.present)).payload())
        if seen.bpm and seen.count is Count.EXACT and not why_no_rates(judge.known):
            events.append({"type": "heart_rate", "t": t, "bpm": seen.bpm})
        events += [event.payload() for event in engine.follow([Signs(t)]) if event.type == "alarm"]
    return events
