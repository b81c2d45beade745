"""One scene for each part and number, always the same."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from scripts.scenes import beds, sensors
from scripts.scenes import story as acts
from scripts.scenes.body import Body
from scripts.scenes.drills import BREATH_SIZES, DRILL_S, DRILLS, Drill
from scripts.scenes.material import Material, material_of
from scripts.scenes.parts import FOR_FITTING, PARTS
from scripts.scenes.signals import Random, between, chance
from scripts.scenes.story import Story
from scripts.scenes.truth import Truth

BENCH_S, FITTING_S, LONG_S, LONG_EVERY = 300, 180, 900, 40
# With how often each comes. Any other family is one part's own.
FAMILIES = {"pump": 3, "drifting_pump": 1.5, "washing_machine": 2, "air_mattress": 1, "cat": 2, "street": 2}
FAMILIES |= {
    "footsteps": 1,
    "anything": 4,
    "tremor": 2,
    "coughs": 1.5,
    "kicks": 1,
    "snoring": 1,
    "fidgets": 1.5,
    "partner": 5,
}
FAMILIES |= {"radio": 1.5, "clipping": 3, "lost_samples": 1, "dying_sensor": 2.5, "shifting": 1, "scale": 1}
FAMILIES |= {"load_cell": 1, "road": 1.5, "places": 3.5}
# Times as often, for fitting: the first is the hardest to learn, and the model sees no scale.
MORE_OFTEN = {"partner": 2.6, "scale": 0}
ROLES = {"load_cell": {"s0": "force"}, "scale": {"scale": "weight"}, "road": dict.fromkeys("xyz", "reference")}


@dataclass(frozen=True)
class _Plan:
    families: tuple[str, ...]
    drill: Drill | None
    seconds: int
    sensors: int  # for each person
    rate_hz: int
    noise_size: float


@dataclass(frozen=True)
class Scene:
    stream: Stream
    samples: Floats
    settings: tuple[str, ...]
    truths: dict[str | None, Truth]  # by place. The first is the person whom the story is about
    story: Story
    case: str
    families: tuple[str, ...]


def _families(random: Random, part: str) -> tuple[str, ...]:
    """Half of the scenes of a part that has families of its own hold one of them."""
    own = PARTS[part].own_families
    shares = np.array(
        [share * (MORE_OFTEN.get(name, 1) if part == "training" else 1) for name, share in FAMILIES.items()]
    )
    count = random.choice(4, p=[0.22, 0.48, 0.24, 0.06] if part == "training" else [0.3, 0.55, 0.15, 0])
    chosen = [str(each) for each in random.choice(list(FAMILIES), count, False, shares / shares.sum())]
    chosen = [str(random.choice(own)), *chosen[1:]] if own and chance(random, 0.5) else chosen
    rigs = [each for each in chosen if each in ("places", "road", "load_cell", "scale", "partner")]
    return tuple(each for each in chosen if each not in rigs[1:])


def _hidden_from(truth: Truth, from_s: float, is_known: bool) -> Truth:
    """The sensors have died. With `is_known` they show that, and otherwise any answer will do."""
    answers = {name: each.copy() for name, each in truth.answers.items()}
    for name, each in answers.items():
        each[int(from_s) :] = [False, False, True] if is_known and name in ("heart", "breath") else True
    return replace(truth, answers=answers)


def _tell(story: Story, part: str, number: int) -> str:
    random = story.random
    if part == "training":
        acts.tell_many(story, 0.42 if story.seconds == FITTING_S else 0.06)
        return "many"
    act = acts.choose(random, acts.EMERGENCIES if number % 2 else acts.HARMLESS | {acts.arrives: 3})
    acts.tell_one(story, act)
    return act.__name__


def _tell_drill(story: Story, drill: Drill) -> str:
    story.breath_sizes = BREATH_SIZES
    act = acts.choose(story.random, drill.acts)
    act(story, story.about(30, 75) if act is not acts.arrives else story.about(30, 2 * story.seconds))
    return "drill"


def _plan(random: Random, part: str, number: int) -> _Plan:
    families, for_fitting, drill = _families(random, part), part in FOR_FITTING, None
    seconds = BENCH_S if not for_fitting else LONG_S if number % LONG_EVERY == LONG_EVERY - 1 else FITTING_S
    if part == "drills":
        shares = np.array([each.share for each in DRILLS])
        drill = DRILLS[random.choice(len(DRILLS), p=shares / shares.sum())]
        families, seconds = tuple(filter(None, [str(random.choice(drill.families))])), DRILL_S
    count = int(random.choice([1, 2, 3, 4, 6, 8], p=[0.5, 0.14, 0.28, 0.04, 0.03, 0.01]))
    if (drill and chance(random, 0.25)) or "load_cell" in families:
        count = 1
    count = min(count, 3) if {"places", "road", "scale"} & {*families} else count
    rate_hz = int(random.choice([50, 100, 113, 200, 226, 250, 500], p=[0.03, 0.15, 0.07, 0.2, 0.25, 0.28, 0.02]))
    noise_sizes = (0.01, 0.2) if chance(random, 0.85) else (0.2, 0.7 if for_fitting else 0.4)
    return _Plan(families, drill, seconds, count, rate_hz, between(random, *noise_sizes))


def _bed(plan: _Plan, own: beds.Felt, material: Material) -> beds.Bed:
    count = plan.sensors * (2 if "places" in plan.families else 1)
    outside = beds.outside_of(own.body.story, material, plan.families, count, plan.noise_size)
    if "places" in plan.families:
        return beds.on_two_sides(own, outside, material)
    if "partner" in plan.families:
        return beds.with_a_partner(own, outside, material, weakest=0.2 if plan.drill else 0.1)
    return beds.on_the_road(own, outside, plan.rate_hz) if "road" in plan.families else beds.alone(own, outside)


def _through_the_electronics(plan: _Plan, body: Body, signals: Floats) -> Floats:
    story, random, families = body.story, body.story.random, plan.families
    if "load_cell" in families:
        signals = signals + sensors.load(story, 0 * story.t) * between(random, 100, 5000)
    elif chance(random, 0.4):
        signals = sensors.without_slow_changes(random, signals)
    samples = sensors.sampled(random, signals, plan.rate_hz, plan.noise_size)
    for fault in (sensors.radio, sensors.dimmer, sensors.lost_samples):
        samples = fault(random, samples, plan.rate_hz) if fault.__name__ in families else samples
    if "load_cell" in families:
        return samples
    return sensors.clipped(random, samples, 3 + 1.5 * body.breath_size, "clipping" in families)


def _let_sensors_die(plan: _Plan, story: Story, samples: Floats, bed: beds.Bed) -> None:
    """In place: one of several, those of the other side, or all."""
    random, has_places, dies = story.random, "places" in plan.families, "dying_sensor" in plan.families
    from_s = random.uniform(0.2, 0.8) * plan.seconds
    if dies and plan.sensors > 1 and not has_places:
        dying, kind = samples[random.integers(plan.sensors)], str(random.choice(["noise", "flat", "hum"]))
    elif story.is_for_fitting and has_places and chance(random, 0.3):
        from_s = story.due.onset_s + random.uniform(-10, 50) if story.due else from_s
        dying, kind = samples[plan.sensors :], str(random.choice(["noise", "flat"]))
        bed.truths["right"] = _hidden_from(bed.truths["right"], from_s, False)
    elif story.is_for_fitting and dies and not (bed.axes or has_places) and plan.rate_hz > 130:
        dying, kind = samples, "hum"
        bed.truths[None] = _hidden_from(bed.truths[None], from_s, True)
    else:
        return
    sensors.dead(random, dying, plan.rate_hz, from_s, plan.noise_size, kind)


def _channels(plan: _Plan) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Their names, and the settings that say what they are."""
    sides = {"left": "l", "right": "r"} if "places" in plan.families else {"": "s"}
    by_side = {side: [f"{letter}{at}" for at in range(plan.sensors)] for side, letter in sides.items()}
    roles = dict.fromkeys((name for names in by_side.values() for name in names), "")
    for family, own in ROLES.items():
        roles |= own if family in plan.families else {}
    listed = ", ".join(f"{{name: {name}, role: {role}}}" if role else name for name, role in roles.items())
    places = (f"places.{side}={','.join(names)}" for side, names in by_side.items() if side)
    return tuple(roles), (f"input.channels=[{listed}]", *places)


def make_scene(reference: Path, part: str, number: int) -> Scene:
    random, material = np.random.default_rng([PARTS[part].seed, number]), material_of(reference, part)
    plan = _plan(random, part, number)
    story = beds.new_story(random, plan.seconds, part in FOR_FITTING)
    story.has_weight, story.faintest = bool({"scale", "load_cell"} & {*plan.families}), max(0.12, 2 * plan.noise_size)
    case = _tell_drill(story, plan.drill) if plan.drill else _tell(story, part, number)
    own = beds.felt_by(story, material, plan.sensors, plan.families)
    bed = _bed(plan, own, material)
    samples, others = _through_the_electronics(plan, own.body, bed.signals), bed.axes
    _let_sensors_die(plan, story, samples, bed)
    if "scale" in plan.families:
        others = (sensors.scale(random, sensors.load(story, own.body.shaking), plan.rate_hz),)
    counts = max(between(random, 5, 300), 0.5 / plan.noise_size)  # to the heartbeat's level
    samples = np.vstack([np.rint(samples * counts) + random.uniform(0, 3000), *others])
    for first, last, _ in story.gaps:
        samples[:, first * plan.rate_hz : last * plan.rate_hz] = np.nan
    names, settings = _channels(plan)
    return Scene(Stream(plan.rate_hz, names), samples, settings, bed.truths, story, case, plan.families)
