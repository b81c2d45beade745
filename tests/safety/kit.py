"""A judge with its alarms, fed with observations and no samples."""

from dataclasses import replace

from restbeat.analysis.signs import signs_of
from restbeat.config.alarms import AlarmSettings
from restbeat.events import Alarm, BreathingRate, HeartRate, Summary
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.judge import Judge
from restbeat.safety.observation import GAP, Count, Motion, Observation, Obstacle, Sign, Weight
from restbeat.storage.judge_state import JudgeRecord
from restbeat.wording.findings import WORDS

HIDDEN = Observation(Sign.SEEN)
RESTING = Observation(Sign.SEEN, Sign.SEEN, Sign.SEEN, bpm=65, per_min=14)
NOT_BREATHING = Observation(Sign.SEEN, Sign.SEEN, Sign.ABSENT, bpm=65)
SILENCE = Observation(Sign.ABSENT, Sign.ABSENT, Sign.ABSENT)
BLIND = GAP
TWITCH = replace(HIDDEN, motion=Motion.SMALL)
MOVING = replace(HIDDEN, motion=Motion.LARGE)
SCENES = {
    "resting": RESTING,
    "not breathing": NOT_BREATHING,
    "racing": replace(RESTING, bpm=170),
    "uncountable": replace(RESTING, bpm=None, count=Count.RACING),
    "silence": SILENCE,
    "gasping": replace(SILENCE, body=Sign.SEEN, motion=Motion.SMALL),
    "still breathing": replace(SILENCE, body=Sign.SEEN, breath=Sign.SEEN),
    "another pulse": replace(SILENCE, obstacle=Obstacle.OTHER_PULSE),
    "two people": replace(RESTING, bpm=None, per_min=None, obstacle=Obstacle.SECOND_PERSON),
    "noise": HIDDEN,
    "blind": BLIND,
    "twitch": TWITCH,
    "moving": MOVING,
    "jerking": replace(MOVING, motion=Motion.JERKING),
    "weight gone": replace(SILENCE, weight=Weight.GONE),
    "weight alone": replace(SILENCE, body=Sign.SEEN, weight=Weight.ON),
}


class Bed:
    def __init__(self, usual=None, **settings):
        self.settings, self.events, self.starts = AlarmSettings.model_validate(settings), [], 0
        self.start(usual)

    def start(self, usual):
        self.judge, self.t, self.starts = Judge(self.settings), 0, self.starts + 1
        self.engine = AlarmEngine(self.judge, WORDS, f"{self.starts}-", usual)

    def shows(self, seen, seconds=1):
        for _ in range(seconds):
            self.t += 1
            self.judge.step(seen)
            rates = [HeartRate(self.t, seen.bpm), BreathingRate(self.t, seen.per_min)]
            self.tell(*rates, signs_of(self.judge.known, self.t))
        return self

    def tell(self, *events):
        self.events += self.engine.follow(events)
        return self

    def restart(self, gap_s=2):
        stored, active = JudgeRecord(state=self.engine.state()).model_dump_json(), self.engine.active
        self.start(self.engine.usual)
        self.engine.resume(JudgeRecord.model_validate_json(stored).state, gap_s)
        self.events += self.engine.restore(active)
        return self

    def pause(self, seconds):
        self.events += self.engine.set_mode(self.engine.mode.paused(self.t + seconds, None))
        return self

    def away(self):
        self.events += self.engine.set_mode(self.engine.mode.marked_away(self.t, None))
        return self

    def acknowledge(self, alarm_id=None):
        self.events += self.engine.acknowledge(alarm_id)
        return self

    def close(self, outcome, note=None):
        self.events += self.engine.close(self.engine.active[0].alarm_id, outcome, note)
        return self

    @property
    def sounding(self):
        return [alarm.kind for alarm in self.engine.active if alarm.state == "raised"]

    @property
    def alarms(self):
        return [each for each in self.events if isinstance(each, Alarm)]

    @property
    def story(self):
        return [(each.kind, each.state) for each in self.alarms]

    @property
    def payloads(self):
        return [each.payload() for each in self.events]

    @property
    def summary(self):
        return next(each for each in reversed(self.events) if isinstance(each, Summary))


def settled(usual=None, **settings):
    return Bed(usual, **settings).shows(RESTING, 70)
