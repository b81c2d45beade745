"""`restbeat enrol`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from restbeat.cli.options import Config, Overrides, Place, StateDir, or_installed, settings_from
from restbeat.errors import InputError

if TYPE_CHECKING:
    from restbeat.analysis.sound.segmenter import Sound
    from restbeat.config import Settings

LONGEST_FILE_S = 30


def enrol(
    word: Annotated[str | None, Argument(help="The call, in any language.")] = None,
    files: Annotated[list[Path] | None, Argument(help="3 to 10 WAV files; with none, the live sensor.")] = None,
    samples: Annotated[int, Option(min=3, max=10, help="How many to take live.")] = 5,
    typical: Annotated[bool, Option("--typical", help="The files are other people, through a microphone.")] = False,
    synthetic: Annotated[bool, Option("--synthetic", help="Let espeak-ng speak the samples.")] = False,
    language: Annotated[str, Option(help="For --synthetic.")] = "en",
    show: Annotated[bool, Option("--list", help="List the words and the knock.")] = False,
    remove: Annotated[bool, Option("--remove", help="Forget WORD.")] = False,
    knock: Annotated[bool, Option("--knock", help="Learn a knock, from recordings or live. It takes no WORD.")] = False,
    config: Config = None,
    overrides: Overrides = None,
    state_dir: StateDir = None,
    place: Place = None,
) -> None:
    """Learn, list or remove call words, or a knock."""
    from restbeat.analysis.sound.enrolment import MOST_WORDS, doubts, other_words, word_text
    from restbeat.analysis.sound.expected_accuracy import expected_accuracy
    from restbeat.analysis.sound.ready_made import ready_made
    from restbeat.analysis.sound.words import Word
    from restbeat.config.limits import usable_limits
    from restbeat.storage.places import settings_of
    from restbeat.storage.profiles import read_profile
    from restbeat.storage.words import change_word, read_words

    settings = settings_from(
        or_installed(config, state_dir),
        overrides,
        state_dir,
        live=not (word or remove or show) if knock else not (files or synthetic or show or remove or not word),
    )
    whole, settings = settings, settings_of(settings, place)
    if knock and not show:
        from restbeat.cli.enrol_knock import enrol_knock

        enrol_knock(whole, settings, [Path(word), *(files or [])] if word else [], remove)
        return
    known = read_words(settings.state_dir)
    if show:
        lines = [f"{each.text}\t{len(each.samples)} samples, {each.origin}" for each in known]
        lines += [f"{each.text}\tready-made, by voice.ready_made_help" for each in ready_made(known, settings.voice)]
        own = usable_limits(settings.alarms, read_profile(settings.state_dir, settings.person).limits)[0].knock_call
        lines += [f"{own.pattern}\ta knock"] if own.pattern else []
        print("\n".join(lines) or "No words.")
        return
    text = word_text(word or "")
    if remove:
        if not change_word(settings.state_dir, text, None):
            raise InputError(f'"{text}" is not enrolled in {settings.state_dir}. See restbeat enrol --list.')
        print(f'Removed "{text}". A running daemon forgets it when restarted.')
        return
    others = other_words(known, text)
    if len(others) >= MOST_WORDS or (files and synthetic):
        raise InputError(
            "Give files or --synthetic, not both."
            if files and synthetic
            else f"{MOST_WORDS} words is the limit. Remove one."
        )
    if files or synthetic:
        sounds, warnings = _from_sound(text, files or [], typical, language)
    else:
        sounds, warnings = _from_sensor(whole, text, samples), []
    learned = Word(text, tuple(sounds.values()), "synthetic" if synthetic else "typical" if typical else "own")
    expected = expected_accuracy(learned, settings.voice.sensitivity)
    for warning in expected.warnings + warnings + doubts(learned, list(sounds), others):
        print(f"Warning: {warning}", file=sys.stderr)
    replaced = change_word(settings.state_dir, text, learned)
    print(f'{"Replaced" if replaced else "Learned"} "{text}" from {len(sounds)} samples, in {settings.state_dir}.')
    print(expected.summary)
    print("Start or restart the daemon, then try the call from the bed.")


def _from_sound(text: str, files: list[Path], typical: bool, language: str) -> tuple[dict[str, "Sound"], list[str]]:
    from restbeat.analysis.sound.enrolment import FEWEST_SAMPLES, MOST_SAMPLES, find_word
    from restbeat.inputs.espeak import VOICES, muffled, speak
    from restbeat.inputs.recordings.wav import read_sound

    if files and not FEWEST_SAMPLES <= len(set(files)) <= MOST_SAMPLES:
        raise InputError(f"Give {FEWEST_SAMPLES} to {MOST_SAMPLES} different files, not {len(set(files))}.")
    takes = {str(path): read_sound(path, LONGEST_FILE_S) for path in files}
    takes = takes or {f"voice {voice[0]}": speak(text, language, voice) for voice in VOICES}
    sounds, warnings = {}, []
    for name, (signal, rate_hz) in takes.items():
        through_air = (typical or not files) and signal.size
        sounds[name], found = find_word(name, muffled(signal, rate_hz) if through_air else signal, rate_hz)
        warnings += found
    return sounds, warnings


def _from_sensor(settings: "Settings", text: str, count: int) -> dict[str, "Sound"]:
    import asyncio

    from restbeat.inputs.live import open_input
    from restbeat.service.enrolling import collect_samples
    from restbeat.service.lock import sole_owner

    with sole_owner(settings.state_dir):
        sounds = asyncio.run(
            collect_samples(open_input(settings.input), text, count, lambda line: print(line, file=sys.stderr))
        )
    return {f"sample {number}": sound for number, sound in enumerate(sounds, 1)}
