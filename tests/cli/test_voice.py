import json
import re
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from restbeat.analysis.learned import Learned
from restbeat.analysis.models import FOLDER
from restbeat.analysis.models.packing import pack, unpack
from restbeat.analysis.pipeline import Pipeline
from restbeat.analysis.sound.calls import CallSpotter
from restbeat.analysis.sound.manners import Manner, WordInAnyManner, said_in
from restbeat.analysis.sound.ready_made import HELP, HELP_FILE, load_word
from restbeat.analysis.sound.recogniser import Heard, Recogniser
from restbeat.analysis.sound.spectrogram import VOICE_BANDS
from restbeat.config import Settings
from restbeat.config.analysis import VoiceSettings
from restbeat.dsp.block import Block
from restbeat.dsp.spectra import band_pass
from restbeat.inputs.espeak import MATTRESS_HZ, speak
from restbeat.inputs.simulator import Scenario, Scene
from restbeat.service.demo import simulated_word
from restbeat.storage.words import change_word, read_words
from tests.kit import (
    PROJECT,
    RECORDINGS,
    analyse,
    known,
    needs_recordings,
    of_type,
    raised,
    restbeat,
    simulate,
    values,
    watch,
)
from tests.rig import PINS, wait_for


def saying(words, **scene):
    return Scenario("", lambda second: Scene(says=words.get(second), **scene), rate_hz=4000)


def takes(folder, *words):
    for seed, word in enumerate(words):
        soundfile.write(folder / f"{word}-{seed}.wav", (simulate(saying({1: word}), 3, seed)[1][0] - 2048) / 2048, 4000)
    return [folder / f"{word}-{seed}.wav" for seed, word in enumerate(words)]


@pytest.mark.parametrize("rate_hz", [2000, 4000])
def test_a_call_is_heard_within_a_second_on_its_best_channel_while_the_beats_go_on(rate_hz):
    stream, samples, _ = simulate(saying({20: "water", 25: "help"}), 32, rate_hz=rate_hz)
    pipeline, heard, events = Pipeline(stream, Settings(), Learned((simulated_word(rate_hz),))), [], []
    for quarter, piece in enumerate(np.split(samples, 128, axis=1), 1):
        events += (new := [event.payload() for event in pipeline.feed(Block(piece))])
        heard += [(each["word"], each["channel"], quarter / 4 <= 25.65 + 1) for each in of_type(new, "voice_call")]
    assert heard == [("help", "upper", True)]
    assert values(events, "heart_rate", "bpm", 15) == pytest.approx([64] * 18, abs=3)


def test_repeated_calling_needs_its_setting():
    cries = saying({10: "oi", 12: "oi", 14: "oi"})
    assert raised(watch(cries, 18)) == []
    assert [kind for kind, _ in raised(watch(cries, 18, "voice.repeated_calls=true"))] == ["voice_call"]


@needs_recordings
def test_speech_is_a_sign_of_life():
    stream, samples, _ = simulate(Scenario("", lambda _: Scene(present=False), ("a",), 4000), 45)
    for at, path in enumerate(sorted(RECORDINGS.glob("voice/speaker-1-*.wav"))[:6]):
        word = np.diff(soundfile.read(path)[0])
        samples[0, (25 + 3 * at) * 4000 :][: len(word)] += 100 * word / np.abs(word).max()
    events = analyse(stream, samples)
    assert values(events, "presence", "present") == [False, True]
    assert not len(known(events, "heart_rate", "bpm"))


def test_words_are_learned_with_warnings_listed_and_removed(tmp_path):
    def enrol(*arguments, status=0):
        return restbeat("enrol", *arguments, "--state-dir", tmp_path, status=status)

    files = takes(tmp_path, "help", "help", "help", "help", "water")
    assert enrol("助けて", *files[:4]).stderr == ""
    warnings = enrol("hilfe", *files).stderr
    assert "water-4.wav is unlike" in warnings
    assert "too alike" in warnings
    assert enrol("--list").stdout == "助けて\t4 samples, own\nhilfe\t5 samples, own\n"
    enrol("HILFE", "--remove")
    assert "not enrolled" in enrol("hilfe", "--remove", status=2).stderr
    assert "3 to 10" in enrol("help", *files[:2], status=2).stderr
    soundfile.write(files[0], np.zeros(8000), 4000)
    assert "No word can be heard" in enrol("help", *files, status=2).stderr
    assert re.search(r"\d calls in 10 will be heard, and 1 other word in \d+", enrol("hello", "--synthetic").stdout)
    assert [(word.text, word.origin) for word in read_words(tmp_path)] == [("助けて", "own"), ("hello", "synthetic")]


@needs_recordings
def test_enrolment_warns_of_a_word_that_will_not_serve(tmp_path):
    def warnings(name, *options):
        word, files = next(iter(json.loads((RECORDINGS / f"{name}.json").read_text())["enrol"].items()))
        paths = [(RECORDINGS / name).parent / each for each in files]
        return restbeat(
            "enrol", word, *paths, *options, "--state-dir", tmp_path / options[0] if options else tmp_path
        ).stderr

    assert "missed too often" in warnings(f"strangers/{min(RECORDINGS.glob('strangers/*.json')).stem}", "--typical")
    assert "missed too often" not in warnings("voice/speaker-2")


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_a_word_said_again_in_one_breath_is_heard(count):
    word = simulated_word(4000)
    recogniser, said = Recogniser(replace(word, samples=word.samples[1:]), VOICE_BANDS), word.samples[0]
    assert (
        recogniser.distance(Heard(replace(said, power=np.tile(said.power, count), length_s=count * said.length_s))) < 1
    )


@pytest.mark.parametrize("origin", ["own", "typical"])
@pytest.mark.parametrize("seed", range(8))
def test_noise_of_any_length_and_loudness_is_no_call(origin, seed):
    word, rng = replace(simulated_word(4000), origin=origin), np.random.default_rng(seed)
    frames, like = rng.integers(6, 300), word.samples[0]
    power = like.floor[:, None] * 10 ** rng.uniform(0.7, 5) * rng.exponential(size=(VOICE_BANDS, frames))
    assert Recogniser(word, VOICE_BANDS).distance(Heard(replace(like, power=power, length_s=frames / 100))) > 1


def spoken_in_bed(*words):
    """By a voice that is not among the ready-made samples."""
    stream, samples, _ = simulate(Scenario("", lambda _: Scene(), ("a",), 4000), 10 + 3 * len(words))
    for at, word in enumerate(words):
        said, rate_hz = speak(word, "en-us", ("Andy", 150, 50))
        muffled = band_pass(said[0], rate_hz, *MATTRESS_HZ, order=2)
        heard = np.interp(np.arange(0, len(muffled), rate_hz / 4000), np.arange(len(muffled)), muffled)
        samples[0, (9 + 3 * at) * 4000 :][: len(heard)] += 100 * heard / np.abs(heard).max()
    return stream, samples


def test_the_ready_made_help_rings_only_when_switched_on():
    bed = spoken_in_bed("morning", "tea", "help", "window")
    assert raised(analyse(*bed)) == []
    events = analyse(*bed, "voice.ready_made_help=true")
    assert [(call["word"], int(call["t"])) for call in of_type(events, "voice_call")] == [("help", 15)]
    assert [kind for kind, _ in raised(events)] == ["voice_call"]


def test_an_enrolled_help_takes_the_place_of_the_ready_made_one(tmp_path):
    listing = "enrol", "--list", "--set", "voice.ready_made_help=true", "--state-dir", tmp_path
    assert restbeat(*listing).stdout.startswith("help\tready-made")
    change_word(tmp_path, "Help", simulated_word(4000))
    assert re.fullmatch(r"Help\t\d samples, own\n", restbeat(*listing).stdout)


def test_the_ready_made_help_says_when_the_rate_is_too_low(start_daemon):
    start_daemon({"voice": {"ready_made_help": True}}).wait_for_log("250 Hz cannot carry a voice")


def test_a_word_from_other_people_is_heard_at_any_pace():
    word = load_word(HELP, HELP_FILE)
    quick = min(word.samples, key=lambda each: each.length_s)
    drawn_out = replace(quick, power=np.repeat(quick.power, 3, axis=1), length_s=3 * quick.length_s)
    assert np.isfinite(Recogniser(replace(word, samples=(quick,)), VOICE_BANDS).distance(Heard(drawn_out)))


@pytest.mark.parametrize("seed", range(4))
def test_packed_arrays_come_back_within_half_a_step(seed, tmp_path):
    rng = np.random.default_rng(seed)
    large, small = rng.normal(size=(50, 40)) * 10 ** rng.uniform(-3, 3), rng.normal(size=rng.integers(1, 50))
    pack(tmp_path / "packed.npz", [large, small], 6)
    assert unpack(tmp_path / "packed.npz") == [
        pytest.approx(large, abs=large.std() / 11.9),
        pytest.approx(small, abs=np.abs(small).max() / 250),
    ]


def test_the_word_models_take_under_a_megabyte():
    assert 0 < sum(path.stat().st_size for path in FOLDER.glob("word*.npz")) < 1e6


def test_a_word_is_learned_live(tmp_path):
    live = ["--set", "input={kind: simulator, scenario: calling, speed: 50}", "--state-dir", tmp_path]
    assert "(3 of 3)" in restbeat("enrol", "help", "--samples", 3, *live).stderr
    assert len(read_words(tmp_path)[0].samples) == 3


def test_words_format_1_opens(tmp_path):
    sample = {"power_db": [[0, 10, 0]] * 3, "floor_db": [-20] * 3}
    stored = {"format": 1, "words": [{"text": "help", "origin": "own", "samples": [sample]}]}
    (tmp_path / "words.json").write_text(json.dumps(stored))
    assert read_words(tmp_path)[0].samples[0].power[0].tolist() == [1, 10, 1]


def test_a_rate_that_cannot_carry_voice_is_named_at_start(tmp_path, start_daemon):
    change_word(tmp_path / "state", "help", simulated_word(4000))
    start_daemon({}).wait_for_log("250 Hz cannot carry a voice.*rate_hz to 4000")


@needs_recordings
def test_a_real_word_through_the_emulated_chip_closes_the_relay_and_reaches_mqtt(tmp_path, broker, start_daemon):
    truth = json.loads((RECORDINGS / "voice/speaker-2.json").read_text())
    at_s, word = truth["calls"][0]
    restbeat(
        "enrol",
        word,
        *(RECORDINGS / "voice" / name for name in truth["enrol"][word]),
        "--state-dir",
        tmp_path / "state",
    )
    source = {"kind": "mcp3208", "rate_hz": 4000, "channels": ["film"], "speed": 10}
    source["emulate"] = {"path": str(RECORDINGS / "voice" / truth["file"])}
    listener = broker.subscribe()
    daemon = start_daemon({"input": source, "pins": PINS, "mqtt": broker.address})
    listener.wait("alarm", kind="voice_call", state="raised")
    daemon.wait_for_level("relay", 1)
    wait_for(lambda: any(at_s <= call["t"] < at_s + 2 for call in listener.events("voice_call")), "the call")
    assert listener.events("voice_call")[-1]["word"] == word


def rung(spotter, sounds, every_s):
    return [bool(spotter.hear(replace(sound, t=at * every_s), speech_odds=1)) for at, sound in enumerate(sounds)]


@pytest.mark.parametrize(("every_s", "rings"), [(0.8, True), (3, True), (7, False)])
def test_three_near_matches_soon_after_each_other_are_a_call(every_s, rings):
    word = load_word(HELP, HELP_FILE)
    sound = word.samples[0]
    distance = Recogniser(word, VOICE_BANDS).distance(Heard(sound))
    just_missed = VoiceSettings.model_construct(sensitivity=0.5 + np.log(distance / 1.3), ready_made_help=True)
    assert rung(CallSpotter((), VOICE_BANDS, just_missed), [sound] * 3, every_s) == [False, False, rings]


def test_a_near_match_among_other_words_is_no_bout():
    word, other = load_word(HELP, HELP_FILE), load_word("go", PROJECT / "scripts/benchmarks/stand_ins/go.npz")
    distance = Recogniser(word, VOICE_BANDS).distance(Heard(word.samples[0]))
    just_missed = VoiceSettings.model_construct(sensitivity=0.5 + np.log(distance / 1.3), ready_made_help=True)
    talk = [other.samples[0], word.samples[0]] * 4
    assert not any(rung(CallSpotter((), VOICE_BANDS, just_missed), talk, 0.8))


def test_a_word_enrolled_calmly_is_nearer_when_drawn_out_and_no_nearer_to_calm_talk():
    word = simulated_word(4000)
    plain, any_manner = Recogniser(word, VOICE_BANDS), WordInAnyManner(word, VOICE_BANDS)
    drawn_out, calm = Heard(said_in(Manner(260, 1, 2, 3), word.samples[0])), Heard(word.samples[1])
    assert any_manner.distance(drawn_out) < plain.distance(drawn_out)
    assert any_manner.distance(calm) == plain.distance(calm)


def test_a_new_person_does_not_wait_for_the_ready_made_word(monkeypatch):
    settings = Settings(voice={"ready_made_help": True})
    pipeline = Pipeline(spoken_in_bed()[0], settings, Learned((simulated_word(4000),)))
    monkeypatch.setattr(Recogniser, "__init__", lambda *_: pytest.fail("it was made on the event loop"))
    pipeline.forget_person()
    events = [each.payload() for each in pipeline.feed(Block(spoken_in_bed("help")[1]))]
    assert [call["word"] for call in of_type(events, "voice_call")] == ["help"]
