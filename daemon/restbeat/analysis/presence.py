"""Whether someone is there, and if their signs of life end, whether they left or are still lying there."""

import numpy as np

from restbeat.analysis.frame import WAVE_HZ, Frame
from restbeat.config.analysis import PresenceSettings
from restbeat.dsp import TINY, Floats
from restbeat.dsp.ring import Ring
from restbeat.dsp.spectra import spread
from restbeat.events import Event, Presence, Signs

FIRST_VERDICT_S = 18
ARRIVAL_BREATHING_S = 8
COLLAPSED = 0.4  # of the level at which this person's heart was last heard
LEAVING_LEVEL = 2.5  # getting up shakes the sensors at least this much more than the heart does
LEAVING_SECONDS = 2  # and for longer than a twitch or a gasp
SIGNS_AFTER_MOVEMENT_S = 4  # signs this long after a movement show that it was not an exit
UNCLEAR_S = 20  # extra patience while the sensors shake as before but show neither heart nor breath
NO_SIGNAL_S = 110  # of that, where no breathing was ever seen, before the station counts as blind
GIVE_UP_S = 60


class PresenceDetector:
    def __init__(self, channels: int, settings: PresenceSettings) -> None:
        self._leave_s = settings.leave_s
        self.present: bool | None = None
        self._levels = Ring((2, channels), 6)  # of the pulse, and of the whole swing with its breathing
        self._occupied_level: Floats = np.zeros((2, channels))
        self._heard_on: Floats = np.zeros(channels)  # how well each channel has been showing the heart
        self._heart_t = self._breath_t = self._seeing_t = self._blind_t = self._loud_t = -np.inf
        self._shaken_t, self._shaken_s = -np.inf, 0
        self._spoke_t = self._arrived_t = -np.inf
        self._breathing_s = 0
        self._knows_breath = False

    def update(self, frame: Frame) -> list[Event]:
        self._note_signs(frame)
        self._note_level(frame)
        verdict = self._verdict(frame)
        changed, self.present = verdict != self.present, verdict
        frame.present = verdict
        return [Presence(frame.t, bool(verdict))] if changed else []

    def signs(self, frame: Frame) -> Signs:
        if not frame.usable.any():
            return Signs(frame.t, blind_s=frame.t - max(self._seeing_t, 0), reason="no_sensor")
        # Speech never delays these clocks: it may be a visitor's, or a radio's.
        if not self.present or self._may_have_left() or self._known_by_voice_only():
            return Signs(frame.t, reason=frame.why_no_vitals() or "poor_signal")
        watched_since_t = max(self._blind_t, frame.still_since_t)
        missing_s = frame.t - max(self._heart_t, self._breath_t, watched_since_t)
        # Noise can hide a heart, so without a fall in level or a seen end of breathing nothing is known.
        ended = self._knows_breath or frame.t - self._loud_t > 3
        silent_s = max(frame.t - max(self._loud_t, self._blind_t), missing_s - UNCLEAR_S)
        no_vitals_s = min(missing_s, silent_s) if ended else 0.0
        no_breath_s = frame.t - max(self._breath_t, watched_since_t) if self._knows_breath else None
        blind_s = 0.0 if ended else max(missing_s - NO_SIGNAL_S, 0.0)
        return Signs(
            frame.t, max(no_vitals_s, 0.0), no_breath_s, blind_s, None if self._knows_breath else "poor_signal"
        )

    def _note_signs(self, frame: Frame) -> None:
        self._heart_t = max(self._heart_t, frame.heard_heart_t or -np.inf)
        self._breath_t = max(self._breath_t, frame.breath_t or -np.inf)
        self._spoke_t = frame.spoke_t or self._spoke_t
        self._knows_breath = frame.breath_depth is not None
        self._breathing_s = self._breathing_s + 1 if frame.breathes_clearly else 0
        if frame.usable.any():
            self._seeing_t = frame.t
        else:
            self._blind_t = frame.t

    def _note_level(self, frame: Frame) -> None:
        level = np.array([spread(frame.pulse[:, -2 * WAVE_HZ :]), np.ptp(frame.wave.last(2 * WAVE_HZ), axis=1)])
        self._levels.push(level[..., None])
        if frame.cycles and frame.t - self._heart_t < 3 and frame.t - frame.still_since_t > SIGNS_AFTER_MOVEMENT_S:
            resting = np.sort(self._levels.last(6))[..., 3]
            share = 0.2 if self._heard_on.any() else 1
            self._occupied_level += share * (resting - self._occupied_level)
            self._heard_on += share * (frame.cycles[-1].quality - self._heard_on)
        trusted = frame.usable & (self._heard_on >= 0.5 * self._heard_on.max())
        pulse, swing = (level / (self._occupied_level + TINY))[:, trusted].max(axis=1, initial=0)
        if pulse > COLLAPSED and not frame.machine:
            self._loud_t = frame.t - 2
        if max(pulse, min(swing, 3 * pulse)) > LEAVING_LEVEL if self._heard_on.any() else frame.moving:
            self._shaken_s = self._shaken_s + 1 if frame.t - self._shaken_t < 10 else 1
            self._shaken_t = frame.t

    def _known_by_voice_only(self) -> bool:
        return max(self._heart_t, self._breath_t) < self._arrived_t - 10

    def _may_have_left(self) -> bool:
        last_sign_t = max(self._heart_t, self._breath_t - 1)  # the slow band takes longer to settle
        return self._shaken_s > LEAVING_SECONDS and last_sign_t < self._shaken_t + SIGNS_AFTER_MOVEMENT_S

    def _verdict(self, frame: Frame) -> bool | None:
        if not frame.usable.any():
            return self.present
        if not self.present:
            if frame.t - max(self._heart_t, self._spoke_t) < 4 or self._breathing_s >= ARRIVAL_BREATHING_S:
                self._arrived_t = frame.t
                return True
            return False if frame.t >= FIRST_VERDICT_S else self.present
        if self._known_by_voice_only():
            return frame.t - self._spoke_t < GIVE_UP_S
        still_s = frame.t - max(self._shaken_t, self._blind_t, self._spoke_t)
        fell_silent = frame.t - self._loud_t > self._leave_s / 2
        if (
            self._may_have_left()
            and frame.t - self._heart_t > 4
            and still_s >= (self._leave_s if fell_silent else GIVE_UP_S)
        ):
            self._heard_on[:] = 0
            return False
        return True
