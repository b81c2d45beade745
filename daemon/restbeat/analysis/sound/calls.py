"""Decides which sounds are calls: an enrolled word, or the same loud cry again and again."""

from collections import deque

from restbeat.analysis.sound.ready_made import ready_made
from restbeat.analysis.sound.recogniser import Heard, Recogniser
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.words import Word, WordMatcher, limit_for, score_of
from restbeat.config.analysis import VoiceSettings

# A word in the middle of other sounds is most likely part of a conversation, and must match more closely.
TALK_S, TALK_LIMIT = 1.2, 0.75
REPEATED = "(repeated calling)"
REPEATS, REPEATS_WITHIN_S, REPEAT_LIMIT = 3, 12, 2.2
CRY_S = (0.15, 1.5)


class CallSpotter:
    def __init__(self, words: tuple[Word, ...], bands: int, settings: VoiceSettings) -> None:
        self._recognisers = [Recogniser(word, bands) for word in (*words, *ready_made(words, settings))]
        self._settings, self._bands = settings, bands
        self._limit = limit_for(settings.sensitivity)
        self._talked_t = float("-inf")
        self._cries: deque[Sound] = deque(maxlen=REPEATS - 1)

    def hear(self, sound: Sound, speech_odds: float) -> tuple[str, float] | None:
        """The word and its score, if the sound is a call."""
        limit = self._limit * (TALK_LIMIT if sound.t - self._talked_t < TALK_S else 1)
        heard = Heard(sound)
        distance, text = min(
            ((each.distance(heard), each.word.text) for each in self._recognisers), default=(limit, "")
        )
        if distance < limit:
            return text, score_of(distance)
        self._talked_t = sound.end_t
        return self._repeated(sound) if self._settings.repeated_calls and speech_odds > 0 else None

    def nearest(self, sound: Sound) -> tuple[str, float] | None:
        """The word that the sound is most like, and its distance against the limit."""
        heard = Heard(sound)
        found = min(((each.distance(heard), each.word.text) for each in self._recognisers), default=None)
        return found and (found[1], found[0] / self._limit)

    def _repeated(self, sound: Sound) -> tuple[str, float] | None:
        if sound.loudness_db < self._settings.loud_db or not CRY_S[0] <= sound.length_s <= CRY_S[1]:
            self._cries.clear()
            return None
        earlier = [cry for cry in self._cries if sound.t - cry.t <= REPEATS_WITHIN_S]
        self._cries.append(sound)
        if len(earlier) < REPEATS - 1:
            return None
        distance = max(WordMatcher(Word("", (cry,)), self._bands).distance(sound) for cry in earlier) / REPEAT_LIMIT
        return (REPEATED, score_of(distance)) if distance < self._limit else None
