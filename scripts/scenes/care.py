"""Made nights of ordinary care, on three sensors along the bed. The quiet hours are left out.

No real recording has a labelled turn or sitting up, so how the sensors feel those is a model.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from scripts.scenes import beds, circumstances, sensors
from scripts.scenes import story as acts
from scripts.scenes.body import make_body
from scripts.scenes.material import material_of
from scripts.scenes.parts import PARTS
from scripts.scenes.signals import HZ, Random, between, chance, resampled
from scripts.scenes.story import Story

NAMES, RATE_HZ = ("upper", "middle", "lower"), 250
EXIT_S, SCENES_A_NIGHT = 200, 8
# What eight hours hold, of an old and restless sleeper. They come in one scene as often as in one hour.
A_NIGHT = {"turn": 20, "twitch": 40, "shift": 6, "coughs": 6, "restless": 2}
SITTING = (0.04, 0.35), (0.3, 1.2), (0.8, 2.5)  # each sensor's strength against lying
FAMILIES = ("pump", "street", "washing_machine", "cat", "tremor", "snoring")


@dataclass(frozen=True)
class CareScene:
    stream: Stream
    samples: Floats
    turns: list[tuple[float, float]]
    exit_s: float | None  # when the feet are on the floor
    began_s: float | None  # the first stirring that led to it


class _Teller:
    def __init__(self, story: Story) -> None:
        self.story, self.turns = story, list[tuple[float, float]]()
        self.lies = [(0.0, False)]  # from when, and whether they sit

    def turn(self, at_s: float, sits: bool = False) -> float:
        end_s = self.story.shake("turn", at_s, between(self.story.random, 3, 16))
        self.lies.append(((at_s + end_s) / 2, sits))
        self.turns.append((at_s, end_s))
        if chance(self.story.random, 0.6):
            acts.surge(self.story, at_s)
        return end_s

    def twitch(self, at_s: float) -> float:
        return acts.twitch(self.story, at_s)

    def shift(self, at_s: float) -> float:
        """An arm, a leg or the blanket. The trunk stays as it lies."""
        if chance(self.story.random, 0.4):
            acts.surge(self.story, at_s)
        return self.story.shake("twitch", at_s, self.story.about(2.5, 7))

    def coughs(self, at_s: float) -> float:
        count = int(self.story.random.integers(2, 9))
        return max(self.story.shake("twitch", at_s + 0.55 * at, 0.35) for at in range(count))

    def restless(self, at_s: float) -> float:
        for _ in range(self.story.random.integers(3, 6)):
            act = (self.twitch, self.shift, self.turn)[self.story.random.integers(3)]
            at_s = act(at_s) + self.story.about(2, 14)
        return at_s

    def gets_up(self, at_s: float) -> float:
        """Most first stir, and sit on the edge. One in seven goes in one movement."""
        story = self.story
        story.scale(story.pace, at_s, story.seconds, story.about(1.1, 1.4), story.about(4, 15))
        for _ in range(story.random.integers(4)):
            at_s = (self.shift if chance(story.random, 0.7) else self.turn)(at_s) + story.about(2, 14)
        if chance(story.random, 6 / 7):
            at_s = self.turn(at_s, sits=True) + between(story.random, 3, 30)
        end_s = story.shake("turn", at_s, story.about(3, 9))
        story.present[story.t >= end_s - 1] = 0
        return end_s - 1


def _through_the_lies(random: Random, lies: list[tuple[float, bool]], heart: Floats, breath: Floats) -> Floats:
    """A sensor keeps its sign and its rough strength. Its delay and its ringing change with each lie."""
    usual, signs = np.exp(0.5 * random.normal(size=3)), random.choice([-1, 1], 3)
    signal, gains = np.zeros((3, len(heart))), usual
    for (from_s, sits), until_s in zip(lies, [*(each for each, _ in lies[1:]), len(heart) / HZ], strict=True):
        taps, part = sensors.paths(random, 3, 0), slice(int(from_s * HZ), int(until_s * HZ))
        gains = (
            gains * [between(random, *each) for each in SITTING]
            if sits
            else usual * np.exp(0.35 * random.normal(size=3))
        )
        taps *= (np.sign(taps[np.arange(3), np.abs(taps).argmax(axis=1)]) * signs * gains)[:, None]
        if len(heart[part]):
            signal[:, part] = sensors.along(heart[part], taps) + np.outer(
                signs * gains * np.exp(0.3 * random.normal(size=3)), breath[part]
            )
    return signal / usual.max()


def make_care_scene(reference: Path, part: str, number: int, leaves: bool) -> CareScene:
    random, material = np.random.default_rng([PARTS[part].seed, number, 1 + leaves]), material_of(reference, part)
    names = [name for name, count in A_NIGHT.items() for _ in range(random.poisson(count / SCENES_A_NIGHT))]
    story = beds.new_story(random, EXIT_S if leaves else 80 + 75 * len(names), False)
    teller, began_s, exit_s = _Teller(story), None, None
    if leaves:
        exit_s = teller.gets_up(began_s := story.about(50, 60))
    else:
        for at, name in enumerate(random.permutation(names)):
            getattr(teller, name)(40 + 75 * at + story.about(0, 8))
    body, noise_size = make_body(story, material), between(random, 0.01, 0.15)
    families = (str(random.choice([*FAMILIES, *PARTS[part].own_families])),) * chance(random, 0.3)
    signals = _through_the_lies(random, sorted(teller.lies), body.heart, body.breath_size * body.breath)
    own = sum(
        circumstances.OWN[each](circumstances.Around(random, story.t, material))
        for each in families
        if each in circumstances.OWN
    )
    signals += sensors.along(body.shaking + 0.5 * own * story.present, sensors.paths(random, 3, 0.3, 0.1))
    signals += 0.5 * beds.outside_of(story, material, families, 3, 2 * noise_size).signals
    samples = sensors.sampled(random, signals, RATE_HZ, noise_size)
    return CareScene(Stream(RATE_HZ, NAMES), np.rint(200 * samples), teller.turns, exit_s, began_s)


def knocking(random: Random, groups: list[int], rate_hz: int) -> Floats:
    """An old hand on a rail, through a mattress that may be hard or soft. The blows are of about size 1."""
    step_s, fine_hz = random.uniform(0.22, 0.6), 2000
    pause_s, t = max(random.uniform(2, 3.5) * step_s, 0.6), np.arange(fine_hz // 2) / fine_hz
    pitch_hz, decay_s = between(random, 12, 70), between(random, 0.015, 0.07)
    blow = np.exp(-t / decay_s) * (
        np.sin(2 * np.pi * pitch_hz * t) + random.uniform(0, 0.6) * np.sin(2 * np.pi * between(random, 8, 150) * t)
    )
    steps_s = np.array([step_s if at else pause_s for count in groups for at in range(count)])
    at_s = np.cumsum(steps_s * np.exp(0.08 * random.normal(size=len(steps_s))))
    signal = np.zeros(int(at_s[-1] + 2) * fine_hz)
    for at in (at_s * fine_hz).astype(int):
        signal[at : at + len(t)] += np.exp(0.2 * random.normal()) * blow / np.abs(blow).max()
    return resampled(signal, fine_hz, rate_hz)
