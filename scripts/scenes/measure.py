"""Measures each scene once, and keeps its clues with the right answers. No verdict of the model enters into them."""

import itertools
import pickle
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from restbeat.analysis.learned import Learned
from restbeat.analysis.observe.clues import BLIND, Clues
from restbeat.analysis.observe.model import ANSWERS
from restbeat.analysis.pipeline import Pipeline
from restbeat.analysis.readings import Readings
from restbeat.config.load import load_settings
from restbeat.dsp import Flags, Floats
from restbeat.dsp.block import Block, Stream
from restbeat.inputs.playback import NOWHERE, Playback
from restbeat.safety.observation import Motion, Observation, Sign
from scripts.benchmarks.recordings import Labels, samples_of, source_of
from scripts.scenes.bench import VITALS_ONLY, labels_of
from scripts.scenes.material import EMPTY_BED, material_of, recordings_of
from scripts.scenes.parts import FOR_FITTING
from scripts.scenes.scene import make_scene
from scripts.scenes.truth import Truth

REAL_SETS = ("bed", "patients", "breaths", "nights", "ectopy")
NOT_ALIVE_THROUGHOUT = (EMPTY_BED, "s54-59", "r207")
RIGHT_RATE, WRONG_RATE = 0.08, 0.2  # shares of the true one. In between, either answer will do
CHUNK = 40  # scenes in a file


@dataclass(frozen=True)
class Take:
    """One person's seconds."""

    numbers: Floats
    allowed: Flags  # by second, for each answer to each question
    labels: Labels | None = None  # for the bench, with the rest of the clues
    clues: list[Clues] | None = None


class _Recorder:
    """Takes the place of a pipeline's observing. It tells the judge the truth, which a shared bed asks for."""

    def __init__(self, present: Flags, frozen: Flags) -> None:
        self.clues: list[Clues] = []
        self._present, self._frozen = present, frozen

    def attach(self, pipeline: Pipeline) -> None:
        pipeline.person.update = partial(self._update, pipeline)

    def _update(self, pipeline: Pipeline, readings: Readings | None) -> None:
        assert readings, "measuring has failed"
        at = len(self.clues)
        self.clues.append(pipeline.person.meter.measure(readings, may_learn=not self._frozen[at]))
        if pipeline.stream.channels[0][0] in "lr":
            sign = Sign.SEEN if self._present[at] else Sign.ABSENT
            pipeline.judge.step(
                Observation(
                    sign, sign, sign, Motion.STILL if self._present[at - 1] == self._present[at] else Motion.LARGE
                )
            )


def _frozen(truth: Truth, random: np.random.Generator) -> Flags:
    """Nothing is learned while an emergency is open. It opens late, or never, so that the model cannot lean on that."""
    answers = truth.answers
    in_trouble = truth.present & ~(answers["heart"][:, [0, 2]].any(axis=1) & answers["breath"][:, [0, 2]].any(axis=1))
    in_trouble |= ~answers["pace"][:, 0] | ~answers["motion"][:, :3].any(axis=1)
    after_s = int(random.uniform(12, 70))
    is_open = np.convolve(in_trouble, np.ones(after_s))[: len(in_trouble)] >= after_s - 3
    return (np.convolve(is_open, np.ones(8))[: len(is_open)] > 0) & (random.random() < 0.75)


def _allowed(truth: Truth, clues: list[Clues]) -> Flags:
    """Whether a measured rate is the person's can be said only now. One that is shows that the sign is seen."""
    answers = {name: each.copy() for name, each in truth.answers.items()}
    bpm = np.array([(each.heart_rate and (each.heart_rate.bpm or each.heart_rate.at_least)) or 0 for each in clues])
    counted = np.array([bool(each.heart_rate and each.heart_rate.bpm) for each in clues])
    per_min = np.array([(each.breathing_rate and each.breathing_rate.per_min) or 0 for each in clues])
    by_motion = np.array([bool(each.breathing_rate and each.breathing_rate.basis == "motion") for each in clues])
    error = np.min([np.abs(bpm / (np.roll(truth.bpm, lag) + 1e-9) - 1) for lag in (-2, 0, 2)], axis=0)
    is_felt, is_buried = ~answers["heart"][:, 1:].any(axis=1), ~answers["heart"][:, 0]
    is_right, is_wrong = counted & (error < RIGHT_RATE), counted & (error > WRONG_RATE)
    answers["heart_rate"] = np.column_stack([~is_wrong & (counted | ~is_buried), ~is_right & (counted | ~is_felt)])
    answers["heart"][is_right & ~answers["heart"][:, 1]] = True, False, False
    breathes = ~answers["breath"][:, 1]
    is_theirs = (per_min > 0) & np.where(by_motion, truth.breath_is_clear > 1, is_right) & breathes
    is_others = (
        ~is_theirs
        & (per_min > 0)
        & (~truth.present | (by_motion & (truth.breath_is_clear < 0.15) & ~(is_right & breathes)))
    )
    answers["breathing_rate"] = np.column_stack([~is_others, ~is_theirs])
    answers["breath"][is_theirs & by_motion] = True, False, False
    allowed = np.hstack([answers[question] for question in ANSWERS])
    return allowed | np.array([each.heart_rate is None for each in clues])[:, None]


def _playback(stream: Stream, overrides: tuple[str, ...]) -> Playback:
    return Playback(stream, load_settings(None, [*overrides, *VITALS_ONLY, f"state_dir={NOWHERE}"]))


def measure_scene(reference: Path, part: str, number: int) -> list[Take]:
    scene, random = make_scene(reference, part, number), np.random.default_rng(number)
    playback, rate_hz, is_for_fitting = (
        _playback(scene.stream, scene.settings),
        int(scene.stream.rate_hz),
        part in FOR_FITTING,
    )
    recorders = {
        place: _Recorder(truth.present, _frozen(truth, random) & is_for_fitting)
        for place, truth in scene.truths.items()
    }
    for place, recorder in recorders.items():
        recorder.attach(playback.monitors[place].pipeline)
    at_s, feed, pipeline = 0, playback.feed, next(iter(playback.monitors.values())).pipeline
    for first, last, _ in sorted(gap for gap in scene.story.gaps if gap[2] and at_s < gap[1] < scene.story.seconds):
        if first < at_s:
            continue
        feed(Block(scene.samples[:, at_s * rate_hz : first * rate_hz]))
        memory = pipeline.memory
        pipeline = Pipeline(scene.stream, load_settings(None, [*scene.settings, *VITALS_ONLY]), Learned(memory=memory))
        recorders[None].attach(pipeline)
        feed = pipeline.feed
        recorders[None].clues += [Clues(BLIND, "no_signal")] * (last - first)
        at_s = last
    feed(Block(scene.samples[:, at_s * rate_hz :]))
    takes = [Take(_numbers(each.clues), _allowed(scene.truths[place], each.clues)) for place, each in recorders.items()]
    first = next(iter(recorders.values()))
    return takes if is_for_fitting else [Take(takes[0].numbers, takes[0].allowed, labels_of(scene), first.clues)]


def _numbers(clues: list[Clues]) -> Floats:
    return np.array([each.numbers for each in clues], np.float16)


def measure_recording(labels: Labels) -> Take:
    """A real one, as an example of a living person who is alone. A sign is seen where it has a rate."""
    source = source_of(labels)
    playback, samples = _playback(source.stream, ()), samples_of(source)[:, : int(3840 * labels["rate_hz"])]
    seconds = int(samples.shape[1] / labels["rate_hz"]) + 1
    recorder = _Recorder(np.ones(seconds, bool), np.zeros(seconds, bool))
    recorder.attach(playback.monitors[None].pipeline)
    playback.feed(Block(samples))
    rows = []
    for each in recorder.clues:
        counted, breathes = bool(each.heart_rate.bpm), each.breathing_rate.basis == "motion"
        may_pause = labels["folder"].name in ("nights", "bed") and not breathes
        answers = {
            "heart": [True, False, not counted],
            "breath": [True, may_pause, not breathes],
            "motion": [not each.moving, True, True, False],
            "breathing_rate": [True, not breathes],
            "heart_rate": [True, not counted],
        }
        rows.append([mark for name, said in ANSWERS.items() for mark in answers.get(name, np.arange(len(said)) == 0)])
    return Take(_numbers(recorder.clues), np.array(rows))


def _measure_chunk(reference: Path, part: str, path: Path, first: int | None) -> None:
    if first is None:
        recordings = (each for name in REAL_SETS for each in recordings_of(reference, name, part))
        takes = [measure_recording(each) for each in recordings if each["name"] not in NOT_ALIVE_THROUGHOUT]
    else:
        takes = [take for number in range(first, first + CHUNK) for take in measure_scene(reference, part, number)]
    path.with_suffix(".partial").write_bytes(pickle.dumps(takes))
    path.with_suffix(".partial").rename(path)


def takes_of(reference: Path, part: str, count: int, kept: Path) -> Iterator[Take]:
    """That many scenes, and for training the real recordings. What is in the folder `kept` is not measured again."""
    kept.mkdir(parents=True, exist_ok=True)
    firsts = [*[None] * (part == "training"), *range(0, count, CHUNK)]
    paths = {first: kept / f"{part}-{'real' if first is None else first}.pickle" for first in firsts}
    missing = {first: path for first, path in paths.items() if not path.exists()}
    if missing:
        material_of(reference, part)  # once, for all the workers
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(_measure_chunk, reference, part), missing.values(), missing))
    return itertools.chain.from_iterable(pickle.loads(path.read_bytes()) for path in paths.values())
