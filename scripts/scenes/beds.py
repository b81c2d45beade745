"""Puts the people of a scene on their sensors: alone, beside a partner, on two sides of a bed, or on the road."""

from dataclasses import dataclass, replace

import numpy as np

from restbeat.dsp import Floats
from scripts.scenes import circumstances, sensors
from scripts.scenes import story as acts
from scripts.scenes.body import Body, make_body
from scripts.scenes.material import Material
from scripts.scenes.signals import HZ, Random, between, chance, moments, noise, ringing, train, wander
from scripts.scenes.story import Story
from scripts.scenes.truth import Truth, at_seconds, truth_of

SECOND_PERSON, MAYBE_SECOND = 0.35, 0.2  # of the person's strength
TAKEN_OUT = 0.85  # of what crosses a bed with places, by the product


@dataclass(frozen=True)
class Bed:
    signals: Floats  # by sensor
    truths: dict[str | None, Truth]  # by place. The first is the person whom the story is about
    axes: tuple[Floats, ...] = ()  # of a reference


@dataclass(frozen=True)
class Outside:
    """All that is no person."""

    signals: Floats
    brief: Floats  # what of that comes and goes as a movement does, as one signal


@dataclass(frozen=True)
class Felt:
    """One person on some sensors."""

    body: Body
    heart: Floats
    breath: Floats
    shaking: Floats  # with their tremors and coughs
    brief: Floats  # what of that comes and goes, as one signal

    @property
    def whole(self) -> Floats:
        return self.heart + self.breath + self.shaking


def new_story(random: Random, seconds: int, for_fitting: bool) -> Story:
    bpm, per_min = between(random, 48, 100), between(random, 11, 20)
    if for_fitting and chance(random, 0.15):  # the ill, the very fit, and pets
        bpm, per_min = between(random, 28, 200), between(random, 4, 45)
    return Story(random, seconds, bpm, per_min, for_fitting, sway_outlasts_breath=chance(random, 0.25))


def felt_by(story: Story, material: Material, count: int, families: tuple[str, ...]) -> Felt:
    random, body, spread = story.random, make_body(story, material), story.about(0.1, 1.1)
    if "shifting" in families and count > 1:
        gains = sensors.shifting(random, story.t, count)
        heart, breath = (each * gains for each in sensors.through_postures(story, body.heart, body.breath, count, 0.1))
    else:
        heart, breath = sensors.through_postures(story, body.heart, body.breath, count, spread)
    breath *= body.breath_size
    # Nobody lies so still that the slow signal is nothing but breath.
    breath_noise = noise(random, len(story.t), 0.03, 0.7) * between(random, 0.01, 0.15) * story.present * story.beating
    shaking = sensors.along(body.shaking, sensors.paths(random, count, 0.3, 0.1)) + breath_noise
    brief = np.zeros(len(story.t))
    for name in (each for each in families if each in circumstances.OWN):
        own = circumstances.OWN[name](circumstances.Around(random, story.t, material)) * story.present * story.beating
        own *= story.depth.clip(0, 1) if name in ("snoring", "coughs") else 1
        shaking += sensors.along(own, sensors.paths(random, count, spread))
        brief += own * (name not in ("tremor", "snoring"))
    return Felt(body, heart, breath, shaking, brief)


def _second_sleeper(story: Story, material: Material, count: int, may_be_away: bool) -> Felt:
    random, other = story.random, new_story(story.random, story.seconds, False)
    other.breath_sizes = story.breath_sizes
    if may_be_away and chance(random, 0.15):
        acts.empty_bed(other, 0, story.seconds + 1)
    for at_s in moments(random, -20, story.seconds - 20, (50, 2 * story.seconds)):
        if chance(random, 0.75):
            acts.turn(other, max(at_s, 20), "same") if chance(random, 0.6) else acts.twitch(other, at_s)
        elif other.present.all() and at_s > 20 and (story.due is None or story.is_for_fitting):
            acts.leaves(other, at_s)
            break
    return felt_by(other, material, count, ())


def _truth(felt: Felt, whole: Floats, others: Floats, brief: Floats) -> Truth:
    truth = truth_of(felt.body, felt.heart, felt.breath, whole, others, felt.brief + brief)
    return replace(truth, answers=truth.answers | {"people": np.tile([True, False], (felt.body.story.seconds, 1))})


def _beside_a_partner(own: Felt, partner: Felt, strength: float, whole: Floats) -> Truth:
    """Where the person has gone and the partner is felt nearly as well, the partner is the one who is watched."""
    theirs = strength * partner.whole
    truth = _truth(own, whole, theirs, strength * partner.body.shaking)
    other = truth_of(
        partner.body, strength * partner.heart, strength * partner.breath, whole, 0 * whole, own.body.shaking
    )
    passes_over = (~truth.present & other.present & (strength > MAYBE_SECOND))[:, None]
    answers = {
        name: np.where(passes_over, other.answers[name] | (truth.answers[name] & (strength < SECOND_PERSON)), mine)
        for name, mine in truth.answers.items()
        if name not in ("people", "motion")
    }
    sizes = [np.sqrt((each.heart**2).sum(axis=0)).reshape(-1, HZ).mean(axis=1) for each in (own, partner)]
    share = strength * np.convolve(sizes[1], np.ones(9), "same") / (np.convolve(sizes[0], np.ones(9), "same") + 1e-9)
    both = truth.present & other.present & (at_seconds(own.body.story.beating) > 0)
    share = np.minimum(share, 1 / (share + 1e-9)) * both
    answers["people"] = np.column_stack([share < SECOND_PERSON, share > MAYBE_SECOND])
    return Truth(
        truth.answers | answers,
        truth.present | passes_over[:, 0],
        np.where(passes_over[:, 0], other.bpm, truth.bpm),
        np.where(passes_over[:, 0], other.breath_is_clear, truth.breath_is_clear),
    )


def _road(random: Random, t: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """What the seat feels, what of that no reference explains, and the three axes of the reference."""
    rough = between(random, 0.5, 4) * np.exp(random.uniform(0.2, 0.8) * wander(random, t, between(random, 3, 30)))
    bumps_s = moments(random, 0, t[-1], (2, 40))
    axes = np.array([noise(random, len(t), between(random, 0.3, 3), between(random, 8, 30)) for _ in range(3)]) * rough
    axes[2] += train(len(t), bumps_s, ringing(random), random.uniform(0, 15, len(bumps_s)))
    seat = sum(sensors.along(axis, sensors.paths(random, count, 0.4)) for axis in axes) / 1.5
    left = np.array([noise(random, len(t), 1, 18) for _ in range(count)]) * rough * between(random, 0.02, 0.15)
    return seat, left + 0.05 * seat * wander(random, t, 30), axes


def outside_of(story: Story, material: Material, families: tuple[str, ...], count: int, noise_size: float) -> Outside:
    random, brief = story.random, np.zeros(len(story.t))
    signals = noise_size * sensors.floor(random, material.empty_bed, count, len(story.t))
    for name in (each for each in families if each in circumstances.OUTSIDE):
        signal = circumstances.OUTSIDE[name](circumstances.Around(random, story.t, material))
        signals += sensors.along(signal, sensors.paths(random, count, 0.5))
        brief += signal * (name in ("cat", "dog"))
    return Outside(signals, brief)


def alone(own: Felt, outside: Outside) -> Bed:
    whole = outside.signals + own.whole
    return Bed(whole, {None: _truth(own, whole, 0 * whole, outside.brief)})


def on_the_road(own: Felt, outside: Outside, rate_hz: int) -> Bed:
    story = own.body.story
    seat, left, axes = _road(story.random, story.t, len(own.heart))
    bed = alone(own, replace(outside, signals=outside.signals + left))
    sampled = tuple(sensors.sampled(story.random, axis[None], rate_hz, 0.02)[0] for axis in axes)
    return Bed(bed.signals + seat, bed.truths, sampled)


def with_a_partner(own: Felt, outside: Outside, material: Material, weakest: float) -> Bed:
    story = own.body.story
    partner = _second_sleeper(story, material, len(own.heart), False)
    strength = between(story.random, weakest, 1.2) ** 0.8
    whole = outside.signals + own.whole + strength * partner.whole
    if story.due and strength > SECOND_PERSON:
        story.due = replace(story.due, kinds=(*story.due.kinds, "sudden_change"), by_s=story.due.by_s + 20)
    return Bed(whole, {None: _beside_a_partner(own, partner, strength, whole)})


def on_two_sides(own: Felt, outside: Outside, material: Material) -> Bed:
    story, count = own.body.story, len(own.heart)
    random, other = story.random, _second_sleeper(story, material, count, True)
    crossing, gain = random.uniform(0.1, 0.55), between(random, 0.6, 1.6)

    def across(signals: Floats) -> Floats:
        mix = np.eye(count) + 0.3 * random.normal(size=(count, count)) * chance(random, 0.3)
        paths = sensors.paths(random, count, 0.2, 0.05)
        return np.array([np.convolve(*pair)[: len(story.t)] for pair in zip(mix @ signals, paths, strict=True)])

    def truth(felt: Felt, whole: Floats, beside: Felt) -> Truth:
        return _truth(felt, whole, 0 * whole, outside.brief + 0.3 * crossing * beside.body.shaking)

    on_left, on_right = across(other.whole * gain * crossing), across(own.whole * crossing)
    whole = outside.signals + np.vstack([own.whole + on_left, gain * other.whole + on_right])
    left, right = whole[:count] - TAKEN_OUT * on_left, (whole[count:] - TAKEN_OUT * on_right) / gain
    story.gaps = [(first, last, False) for first, last, _ in story.gaps]
    return Bed(whole, {"left": truth(own, left, other), "right": truth(other, right, own)})
