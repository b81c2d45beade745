"""Whether two people are felt in one place. Nobody comes without moving the bed, so it looks after a movement."""

from restbeat.analysis.frame import WAVE_HZ
from restbeat.analysis.observe.second_heart import second_heart_share
from restbeat.analysis.readings import FoundBeat, Partner, Readings
from restbeat.dsp.ring import Ring
from restbeat.safety.observation import Motion, Observation, Sign

LOOK_S = 45  # of stillness
LOOK_AGAIN_S = 600  # after a look that has found nothing
LIKELY_BEAT = 0.5
USUAL_SHARE = 0.07  # one heart seldom leaves more. A look adds what it finds beyond this to the evidence
PROOF, MOST_EVIDENCE = 0.07, 0.2  # so it takes one clear look to find two people, and three blank ones to lose them


class SecondPerson:
    def __init__(self, channels: int, is_felt: bool) -> None:
        self.is_felt, self._evidence = is_felt, PROOF if is_felt else 0.0
        self._wave, self._beats = Ring((channels,), LOOK_S * WAVE_HZ), list[FoundBeat]()
        self._left_s = LOOK_S  # until the next look

    def follow(self, readings: Readings, seen: Observation) -> None:
        """In a shared bed, the other side's sleeper is known, and is taken out."""
        if seen.body is Sign.ABSENT:
            self.is_felt, self._evidence = False, 0
        if is_shaken := seen.motion in (Motion.LARGE, Motion.JERKING):  # one of them may have got up
            self._evidence = min(self._evidence, PROOF / 2)
        if is_shaken or seen.is_blind or seen.heart is Sign.ABSENT or readings.partner != Partner():
            self._left_s, self._beats = LOOK_S, []
            return
        self._left_s -= 1
        if self._left_s < LOOK_S:
            self._wave.push(readings.wave)
            self._beats += [beat for beat in readings.beats if beat.quality > LIKELY_BEAT]
        if not self._left_s:
            share = second_heart_share(self._wave.last(LOOK_S * WAVE_HZ), readings.t, self._beats)
            self._evidence = min(max(self._evidence + share - USUAL_SHARE, 0), MOST_EVIDENCE)
            self.is_felt = self._evidence >= PROOF or (self.is_felt and self._evidence > 0)
            self._left_s, self._beats = LOOK_S if self._evidence else LOOK_AGAIN_S, []
