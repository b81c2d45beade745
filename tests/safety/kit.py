"""A judge with its alarms, fed with observations and no samples."""

from dataclasses import replace

from pydantic import TypeAdapter

from restbeat.config.alarms import AlarmSettings
from restbeat.events import Alarm, HeartRate, Summary
from restbeat.safety.alarms import AlarmEngine
from restbeat.safety.judge import Judge
from restbeat.safety.observation import Motion, Observation, OtherPulse, Sign, Weight
from restbeat.safety.signs import signs_of
from restbeat.safety.state import SafetyState

HIDDEN = Observation(breath_known=True)
RESTING = replace(
    HIDDEN, heart=Sign.SEEN, breath=Sign.SEEN, breathes_evenly=True, breathes_clearly=True, bpm=65, per_min=14
)
NOT_BREATHING = replace(HIDDEN, heart=Sign.SEEN, breath=Sign.ABSENT, bpm=65)
SILENCE = replace(
    HIDDEN, heart=Sign.ABSENT, breath=Sign.ABSENT, silent=True, level=0.02, newest_level=0.02, heart_gone_s=3
)
BLIND = replace(HIDDEN, blind="no_signal")
TWITCH = replace(HIDDEN, motion=Motion.SMALL, shaken=True)
MOVING = replace(TWITCH, motion=Motion.LARGE, weight_shifts=True)
SCENES = {
    "resting": RESTING,
    "not breathing": NOT_BREATHING,
    "racing": replace(RESTING, bpm=170),
    "silence": SILENCE,
    "gasping": replace(SILENCE, breath=Sign.SEEN),
    "a partner alone": replace(SILENCE, other_pulse=OtherPulse.FAINT, silent=False, bpm=78),
    "a pump alone": replace(HIDDEN, other_pulse=OtherPulse.MACHINE, breath=Sign.ABSENT),
    "noise": HIDDEN,
    "blind": BLIND,
    "twitch": TWITCH,
    "moving": MOVING,
    "jerking": replace(MOVING, jerking=True),
    "weight gone": replace(SILENCE, weight=Weight.GONE),
    "weight alone": replace(SILENCE, weight=Weight.ON),
}
STORED = TypeAdapter(SafetyState)


class Bed:
    def __init__(self, **settings):
        self.settings, self.events, self.starts = AlarmSettings.model_validate(settings), [], 0
        self.start(None)

    def start(self, usual):
        self.judge, self.t, self.starts = Judge(self.settings), 0, self.starts + 1
        self.engine = AlarmEngine(self.settings, f"{self.starts}-", usual, self.judge)

    def shows(self, seen, seconds=1):
        for _ in range(seconds):
            self.t += 1
            self.judge.step(seen)
            self.events += self.engine.follow([HeartRate(self.t, seen.bpm), signs_of(self.judge.known, self.t)])
        return self

    def restart(self, gap_s=2):
        state, active = STORED.dump_json(self.engine.state()), self.engine.active
        self.start(self.engine.usual)
        self.engine.resume(STORED.validate_json(state), gap_s)
        self.events += self.engine.restore(active)
        return self

    def pause(self, seconds):
        self.events += self.engine.set_duty(self.engine.duty.paused(self.t + seconds, None))
        return self

    def away(self):
        self.events += self.engine.set_duty(self.engine.duty.marked_away(self.t, None))
        return self

    def acknowledge(self):
        self.events += self.engine.acknowledge()
        return self

    def close(self, outcome, note=None):
        self.events += self.engine.close(self.engine.active[0].alarm_id, outcome, note)
        return self

    @property
    def sounding(self):
        return [alarm.kind for alarm in self.engine.active if alarm.state == "raised"]

    @property
    def story(self):
        return [(each.kind, each.state) for each in self.events if isinstance(each, Alarm)]

    @property
    def summary(self):
        return next(each for each in reversed(self.events) if isinstance(each, Summary))


def settled(**settings):
    return Bed(**settings).shows(RESTING, 70)
