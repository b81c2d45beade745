"""Decides which sounds are calls: a close match to a word, or a bout of sounds that are alike."""

from dataclasses import dataclass
from functools import cache

from restbeat.analysis.sound.manners import WordInAnyManner
from restbeat.analysis.sound.ready_made import HELP, HELP_FILE, load_word, ready_made
from restbeat.analysis.sound.recogniser import Heard
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.words import Origin, Word, limit_for, score_of
from restbeat.config.analysis import VoiceSettings
from restbeat.dsp import Floats

# A word in the middle of other sounds is most likely part of a conversation, and must match more closely.
TALK_S, TALK_LIMIT = 1.2, 0.75
REPEATED = "(repeated calling)"
REPEATS, REPEATS_WITHIN_S = 3, 12
CRY_S = (0.15, 2.0)
ALIKE = 0.6  # nearly every bout of one word is this alike, and few runs of different words are
# Times the limit, within which each sound of a bout must match. A person's own samples hear most single calls.
BOUT_ROOM: dict[Origin, float] = {"own": 1, "typical": 1.4, "synthetic": 1.4}


@dataclass(frozen=True)
class _Saying:
    """A sound that may be one of a bout."""

    sound: Sound
    place: Floats
    distances: dict[str, float]  # by word

    def likeness_to(self, other: "_Saying") -> float:
        return float(self.place @ other.place)


@cache
def _ready_made_help(bands: int) -> WordInAnyManner:
    return WordInAnyManner(load_word(HELP, HELP_FILE), bands)


class CallSpotter:
    def __init__(self, words: tuple[Word, ...], bands: int, settings: VoiceSettings) -> None:
        self._words = [WordInAnyManner(word, bands) for word in words]
        if settings.ready_made_help:
            # Slow, so it is made once at the start, even if it is not needed until another person comes.
            help_ = _ready_made_help(bands)
            if ready_made(words, settings):
                self._words.append(help_)
        self._settings, self._bands = settings, bands
        self._limit = limit_for(settings.sensitivity)
        self._talked_t = float("-inf")
        self._recent: list[_Saying] = []

    def hear(self, sound: Sound, speech_odds: float) -> tuple[str, float] | None:
        """The word and its score, if the sound is a call."""
        heard, follows_talk = Heard(sound), sound.t - self._talked_t < TALK_S
        distances = self._distances(heard)
        if call := _best(distances, self._limit * (TALK_LIMIT if follows_talk else 1)):
            return call
        earlier = self._recent = [each for each in self._recent if sound.t - each.sound.t <= REPEATS_WITHIN_S]
        talked_t, self._talked_t = self._talked_t, sound.end_t
        may_be_one = speech_odds > 0 and CRY_S[0] <= sound.length_s <= CRY_S[1]
        if not (may_be_one and (distances or self._is_cry(sound)) and (placed := heard.placed(1, self._bands))):
            return None
        saying = _Saying(sound, placed[0][0], distances)
        bout = [each for each in earlier if saying.likeness_to(each) > ALIKE]
        if follows_talk and not (bout and bout[-1].sound.end_t == talked_t):
            return None
        self._recent.append(saying)
        if len(bout) < REPEATS - 1:
            return None
        return _best(self._bout_distances(saying, bout), self._limit)

    def nearest(self, sound: Sound) -> tuple[str, float] | None:
        """The word that the sound is most like, and its distance against the limit."""
        found = min(self._distances(Heard(sound)).items(), key=lambda each: each[1], default=None)
        return found and (found[0], found[1] / self._limit)

    def _distances(self, heard: Heard) -> dict[str, float]:
        return {each.word.text: each.distance(heard) for each in self._words}

    def _is_cry(self, sound: Sound) -> bool:
        return self._settings.repeated_calls and sound.loudness_db >= self._settings.loud_db

    def _bout_distances(self, saying: _Saying, bout: list[_Saying]) -> dict[str, float]:
        """To each word, by the worst of the best few sounds. A loud cry needs no word, and is held against itself."""
        together = {}
        for word in (each.word for each in self._words):
            earlier = sorted(each.distances[word.text] for each in bout)[REPEATS - 2]
            together[word.text] = max(earlier, saying.distances[word.text]) / BOUT_ROOM[word.origin]
        in_a_row = self._recent[-REPEATS:]
        if all(self._is_cry(each.sound) for each in in_a_row):
            together[REPEATED] = (1 - min(map(saying.likeness_to, in_a_row))) / (1 - ALIKE)
        return together


def _best(distances: dict[str, float], limit: float) -> tuple[str, float] | None:
    near = [(distance, text) for text, distance in distances.items() if distance < limit]
    return (min(near)[1], score_of(min(near)[0])) if near else None
