"""Makes a word from samples, and says what is doubtful about them."""

from collections.abc import Sequence
from statistics import median

from restbeat.analysis.sound.segmenter import Sound, sounds_in
from restbeat.analysis.sound.spectrogram import VOICE_BANDS, VOICE_RATE_HZ
from restbeat.analysis.sound.words import USUAL_LIMIT, Word, WordMatcher
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.languages import tr, tr_later

FEWEST_SAMPLES, MOST_SAMPLES = 3, 10
LONGEST_WORD, MOST_WORDS = 40, 20
WORD_S = (0.1, 2.0)
FAINT_DB = 18
RIVAL_SHARE = 0.3  # a second sound this strong may be the word instead
UNLIKE, ALIKE = 1.55 * USUAL_LIMIT, 1.15 * USUAL_LIMIT


def _strength(sound: Sound) -> float:
    return float((sound.excess / sound.floor[:, None]).sum())


def word_text(given: str) -> str:
    text = given.strip()
    if not 0 < len(text) <= LONGEST_WORD or not text.isprintable():
        raise InputError(f"Give a word of 1 to {LONGEST_WORD} characters, as in: restbeat enrol help a.wav b.wav c.wav")
    return text


def other_words(known: Sequence[Word], text: str) -> list[Word]:
    return [each for each in known if each.text.casefold() != text.casefold()]


def is_word_length(sound: Sound) -> bool:
    return WORD_S[0] <= sound.length_s <= WORD_S[1]


def find_word(name: str, samples: Floats, rate_hz: float) -> tuple[Sound, list[str]]:
    """The word within a sample, and warnings."""
    if rate_hz < VOICE_RATE_HZ:
        raise InputError(f"{name} is sampled at {rate_hz:g} Hz; a voice needs {VOICE_RATE_HZ} Hz or more.")
    sounds = sorted(sounds_in(samples, rate_hz), key=_strength, reverse=True)
    if not sounds:
        raise InputError(f"No word can be heard in {name}. Record it again, louder or nearer to the sensor.")
    if not is_word_length(sounds[0]):
        raise InputError(
            f"The sound in {name} lasts {sounds[0].length_s:.1f} s. Say one word of at most {WORD_S[1]:g} s."
        )
    crowded = len(sounds) > 1 and _strength(sounds[1]) > RIVAL_SHARE * _strength(sounds[0])
    return sounds[0], [f"{name} holds more than one sound; the loudest was taken."] * crowded


def doubts(word: Word, names: Sequence[str], others: Sequence[Word]) -> list[str]:
    warnings = []
    for at, (name, sample) in enumerate(zip(names, word.samples, strict=True)):
        if sample.loudness_db < FAINT_DB:
            warnings.append(
                tr("{name} is faint: {db:.0f} dB over the noise. Say it louder.", name=name, db=sample.loudness_db)
            )
        rest = Word(word.text, word.samples[:at] + word.samples[at + 1 :])
        if word.origin == "own" and WordMatcher(rest, VOICE_BANDS).distance(sample) > UNLIKE:
            warnings.append(
                tr("{name} is unlike the other samples. Check that it is the same word, or replace it.", name=name)
            )
    for other in others:
        matcher = WordMatcher(other, VOICE_BANDS)
        if median(matcher.distance(sample) for sample in word.samples) < ALIKE:
            alike = tr_later('"{word}" and "{other}" are too alike to tell apart. Both still raise the call.')
            warnings.append(tr(alike, word=word.text, other=other.text))
    return warnings
