"""A reference that feels the road, a pump, nothing, or by mistake the person."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.analysis.clean.canceller import Canceller
from restbeat.analysis.learned import Learned
from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.config.load import load_settings
from restbeat.dsp.block import Block, Stream
from restbeat.inputs.simulator import SCENARIOS, Scene
from restbeat.storage.recorder import CsvRecorder
from tests.kit import analyse, known, needs_recordings, of_type, raised, restbeat, score, simulate, values, watch

RATE_HZ = 250
ROLES = "input.channels=[upper, middle, lower, {name: rail, role: reference}]"
STREAM = Stream(RATE_HZ, ("upper", "middle", "lower", "rail"))
RINGING = np.exp(-np.arange(80) / 20) * np.sin(2 * np.pi * 6 * np.arange(80) / RATE_HZ)


def through_a_seat(road):
    return np.convolve(road, RINGING)[: len(road)]


@pytest.fixture(scope="module")
def person():
    return simulate("resting", 100)[1]


def shaken(person, road):
    felt = through_a_seat(road)
    return np.vstack([person + 5 * person[0].std() * felt / felt.std(), road + 9.81])


def noise(count, seed=0):
    return np.convolve(np.random.default_rng(seed).normal(size=count), np.hanning(7), "same")


@pytest.mark.quick
@given(st.integers(0, 99), st.sampled_from(["silence", "pothole", "clipping", "lost"]))
def test_it_is_stable_with_alike_axes_and_recovers_from_an_upset(seed, upset):
    road = noise(26 * RATE_HZ, seed)
    during = slice(8 * RATE_HZ, 10 * RATE_HZ)
    road[during] *= {"silence": 0, "pothole": 300, "clipping": 30, "lost": 1}[upset]
    sensor, axes = through_a_seat(road)[None] + 2048, np.array([road, road, 0 * road])
    axes[:, during] = {"clipping": axes[:, during].clip(-5, 5), "lost": np.nan}.get(upset, axes[:, during])
    canceller = Canceller(RATE_HZ, 1, 3)
    cleaned = [canceller.clean(*pair) for pair in zip(np.hsplit(sensor, 26), np.hsplit(axes, 26), strict=True)]
    assert np.isfinite(cleaned).all()
    assert np.var(cleaned[-2:]) < sensor[0, -2 * RATE_HZ :].var() / 10


@pytest.mark.parametrize("source", ["road", "pump"])
def test_the_heart_is_found_under_the_surroundings_however_the_samples_are_cut(person, source):
    count = person.shape[1]
    strokes = np.convolve(np.arange(count) % 150 == 0, np.hanning(15), "same") + noise(count) / 1000
    samples = shaken(person, noise(count) if source == "road" else strokes)
    events, alone = analyse(STREAM, samples, ROLES), analyse(Stream(RATE_HZ, STREAM.channels[:3]), person)
    rates = known(events, "heart_rate", "bpm", 40)
    assert len(rates) >= 55
    assert np.median(rates) == pytest.approx(np.median(known(alone, "heart_rate", "bpm", 40)), abs=1)
    assert not raised(events) + of_type(events, "fault")
    assert {event["channel"] for event in of_type(events, "beat")} <= {"upper", "middle", "lower"}
    assert analyse(STREAM, samples, ROLES, cuts=[1, 333, 7000, 7001]) == events


@pytest.mark.parametrize(("kind", "words"), [("dead", "plug"), ("noise", None), ("person", "feels a pulse")])
def test_a_reference_that_is_of_no_use_does_no_harm(person, kind, words):
    reference = {"dead": 0 * person[0], "noise": noise(person.shape[1]), "person": person[1]}[kind]
    events = analyse(STREAM, np.vstack([person, reference]), ROLES)
    assert len(known(events, "heart_rate", "bpm", 40)) >= 58
    assert not raised(events)
    assert [words in fault["message"] for fault in of_type(events, "fault")] == [True] * bool(words)


def test_sensors_that_go_flat_on_the_road_are_a_fault(person):
    samples = shaken(person, noise(person.shape[1]))
    samples[:3, 60 * RATE_HZ :] = 2048
    assert [kind for kind, _ in raised(analyse(STREAM, samples, ROLES))] == ["sensor_fault"]


def test_the_doctor_names_a_reference_that_feels_the_person(person, tmp_path):
    with CsvRecorder(tmp_path / "seat.csv", STREAM) as recorder:
        recorder.write(Block(np.vstack([person, person[1]])))
    given = ("--set", f"input={{kind: file, path: {tmp_path / 'seat.csv'}, speed: 100}}", "--set", ROLES)
    assert "feels a pulse" in restbeat("doctor", *given, status=1).stdout


@needs_recordings
def test_arrests_on_real_rides_are_caught():
    assert score("drives", "arrest-0[12]")["caught_pct"] == 100


def driving(script, seconds):
    return watch(replace(SCENARIOS["drive"], script=script), seconds, "preset=car-seat")


def test_a_reference_that_gives_only_noise_is_said_to_be_unused(person):
    samples = shaken(person, noise(person.shape[1]))
    assert not of_type(analyse(STREAM, samples, ROLES), "notice")
    samples[3] = noise(person.shape[1], seed=1)
    assert values(analyse(STREAM, samples, ROLES), "notice", "kind") == ["reference_unused"]


def test_a_stretch_too_rough_to_clean_hides_the_heart_and_is_no_exit_or_emergency():
    events = driving(lambda second: Scene(ride=12, road=1.2) if 70 <= second < 145 else Scene(ride=1), 175)
    assert (values(events, "presence", "present")[-1], of_type(events, "presence", 40), raised(events)) == (
        True,
        [],
        [],
    )
    assert values(events, "heart_rate", "reason", 90, 140).count("road") > 40
    assert "It shakes too much to feel the heart now." in values(events, "summary", "message")
    assert known(events, "heart_rate", "bpm", 165) == pytest.approx(64, abs=4)


def test_shaking_that_never_ends_is_not_silent_for_ever():
    ((kind, t),) = raised(driving(lambda second: Scene(ride=12, road=1.2) if second >= 50 else Scene(ride=1), 200))
    assert (kind, t > 140) == ("person_unseen", True)


def test_the_joints_of_a_rail_are_no_heartbeat():
    person = simulate(lambda second: Scene() if second < 60 else Scene(bpm=0, depth=0), 190)[1]
    random, count = np.random.default_rng(0), person.shape[1]
    joints = np.isin(np.arange(count), np.cumsum(random.normal(210, 5, count // 200).astype(int)))
    road = np.convolve(joints, np.hanning(15), "same") + noise(count) / 60
    samples = shaken(person, road)
    samples[:3] += 0.6 * person[0].std() * np.abs(felt := through_a_seat(road)) / felt.std()  # no filter predicts this
    events = analyse(STREAM, samples, ROLES)
    assert not known(events, "heart_rate", "bpm", 75).size
    assert raised(events)


@pytest.mark.parametrize(
    ("preset", "last", "due"),
    [
        ("car-seat", Scene(), []),
        ("chair", Scene(), ["person_unseen"]),
        ("car-seat", Scene(bpm=0, depth=0), ["no_vital_signs"]),
    ],
)
def test_after_the_ignition_only_an_emergency_outlives_an_empty_seat(preset, last, due):
    settings = load_settings(None, [f"preset={preset}"])
    stream, driven, _ = simulate(lambda second: Scene() if second < 50 else last, 58)
    before = Monitor(Pipeline(stream, settings))
    before.feed(Block(driven))
    after = Monitor(Pipeline(stream, settings, Learned(memory=before.pipeline.memory)))
    after.resume(before.alarms.state(), 0 if preset == "car-seat" else 600)  # a car's station has no clock
    events = [event.payload() for event in after.feed(Block(simulate("empty", 120)[1]))]
    assert [kind for kind, _ in raised(events)] == due


def test_the_demo_has_a_drive():
    said = restbeat("demo", "--scenario=drive", "--seconds=40", "--no-browser", "--set=input.speed=20").stdout
    assert re.search(r"heart 7\d/min", said), said
