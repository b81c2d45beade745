"""What happens to one person, as curves and lists. Each act takes the moment at which it begins, and gives its end."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from restbeat.dsp import Floats
from scripts.scenes.signals import Random, between, chance, gate, moments, times

ANY_RATE = ("heart_rate_high", "heart_rate_low", "sudden_change", "no_vital_signs")
NO_BREATH = ("breathing_stopped", "breathing_rate_low")


@dataclass(frozen=True)
class Shake:
    kind: str  # `turn`, `twitch`, `touch`, `gasp`, `fit`, `steps` or `settling`
    from_s: float
    to_s: float


@dataclass(frozen=True)
class Posture:
    from_s: float
    heart: float = 1  # against the first posture
    breath: float = 1


@dataclass(frozen=True)
class Due:
    kinds: tuple[str, ...]
    onset_s: float
    by_s: float


@dataclass
class Story:
    random: Random
    seconds: int
    bpm: float
    per_min: float
    is_for_fitting: bool = True  # then it may hold what is neither harmless nor an emergency, as a pause of 40 s is
    has_weight: bool = False
    faintest: float = 0.12  # heart, that the sensors' noise leaves room for
    shakes: list[Shake] = field(default_factory=list)
    postures: list[Posture] = field(default_factory=lambda: [Posture(0)])
    gaps: list[tuple[int, int, bool]] = field(default_factory=list)  # with whether the station restarts
    due: Due | None = None
    breath_sizes: tuple[float, float] = 0.35, 8  # against the heartbeat
    sway_outlasts_breath: bool = False  # as against a blocked airway

    def __post_init__(self) -> None:
        self.t = times(self.seconds)
        # Each is 1 while nothing happens.
        self.present, self.beating, self.stroke, self.pace, self.depth, self.breath_pace = np.ones((6, len(self.t)))
        self.uneven, self.crisis = np.zeros((2, len(self.t)))  # crisis is 1 for a racing heart, and 2 for a failing one

    def about(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def scale(self, curve: Floats, from_s: float, to_s: float, factor: float, edge_s: float = 1) -> None:
        curve *= 1 + (factor - 1) * gate(self.t, from_s, to_s + edge_s, edge_s)

    def shake(self, kind: str, from_s: float, lasts_s: float) -> float:
        self.shakes.append(Shake(kind, from_s, from_s + lasts_s))
        return from_s + lasts_s

    def set_due(self, kinds: tuple[str, ...], onset_s: float, by_s: float) -> None:
        self.due = self.due or Due(kinds, onset_s, by_s)


# The harmless acts


def rest(story: Story, at_s: float) -> float:
    return at_s + story.about(5, 30)


def twitch(story: Story, at_s: float) -> float:
    return story.shake("twitch", at_s, story.about(0.4, 2.2))


def surge(story: Story, at_s: float) -> float:
    most = max(min(1.4, 112 / story.bpm), 1.05)
    story.scale(story.pace, at_s, end_s := at_s + story.about(5, 30), story.about(1.05, most), story.about(3, 12))
    story.scale(story.breath_pace, at_s, end_s, story.about(0.9, 1.25), 5)
    story.scale(story.stroke, at_s, end_s, between(story.random, 0.7, 1.6), 5)
    story.scale(story.depth, at_s, at_s + story.about(3, 15), story.about(1, 3), 2)
    return end_s


def new_posture(story: Story, at_s: float, kind: str = "") -> None:
    random = story.random
    kind = kind or str(random.choice(["same", "away", "heart", "breath", "closer"], p=[0.5, 0.14, 0.1, 0.16, 0.1]))
    heart, breath = between(random, 0.55, 1.8), between(random, 0.45, 2)
    if kind == "away":
        breath = (heart := between(random, story.faintest, max(0.45, story.faintest))) * between(random, 0.7, 1.4)
    elif kind == "heart":
        heart = between(random, 0.03, 0.35)
    elif kind == "breath":
        breath = between(random, 0.02, 0.25)
    elif kind == "closer":
        breath = (heart := between(random, 2, 5)) * between(random, 0.5, 1.5)
    story.postures.append(Posture(at_s, heart, breath))


def turn(story: Story, at_s: float, kind: str = "") -> float:
    lasts_s = between(story.random, 2.5, 18) if chance(story.random, 0.93) else story.about(18, 45)
    new_posture(story, at_s + lasts_s / 2, kind)
    if chance(story.random, 0.6):
        surge(story, at_s)
    end_s = story.shake("turn", at_s, lasts_s)
    if chance(story.random, 0.3):
        story.shake("settling", end_s, story.about(3, 12))
    return end_s


def restless(story: Story, at_s: float) -> float:
    for _ in range(story.random.integers(2, 6)):
        at_s = (twitch if chance(story.random, 0.5) else turn)(story, at_s) + story.about(1, 14)
    return at_s


def pause(story: Story, at_s: float) -> float:
    longest_s = 55 if story.is_for_fitting else 19
    story.scale(story.depth, at_s, end_s := at_s + between(story.random, 8, longest_s), story.about(0, 0.03), 1.5)
    if chance(story.random, 0.3):
        return turn(story, end_s, "same")
    return surge(story, end_s) if chance(story.random, 0.7) else end_s


def pause_after_a_turn(story: Story, at_s: float) -> float:
    return pause(story, turn(story, at_s, "same") - 1)


def shallow(story: Story, at_s: float) -> float:
    end_s, depth = at_s + between(story.random, 12, 120), between(story.random, 0.08, 0.5)
    story.scale(story.depth, at_s, end_s, depth, between(story.random, 1, 8))
    story.scale(story.stroke, at_s, end_s, between(story.random, 0.55, 1.3), 6)
    return surge(story, end_s) if chance(story.random, 0.5) else end_s


def scratches(story: Story, at_s: float) -> float:
    for _ in range(story.random.integers(1, 4)):
        at_s = story.shake("scratching", at_s, story.about(3, 9)) + story.about(8, 25)
    return at_s


def extra_beats(story: Story, at_s: float) -> float:
    story.uneven[story.t > at_s] = 1
    story.uneven[story.t > at_s + story.about(20, 300)] = 0
    return at_s + 20


def gap(story: Story, at_s: float, longest_s: float = 30) -> float:
    first, last = int(at_s), int(at_s + between(story.random, 1, longest_s))
    if last + 10 < story.seconds and all(first > end + 5 or last + 5 < start for start, end, _ in story.gaps):
        story.gaps.append((first, last, story.is_for_fitting and chance(story.random, 0.5)))
    return last


def empty_bed(story: Story, from_s: float, to_s: float) -> None:
    story.present[(story.t >= from_s) & (story.t < to_s)] = 0
    if chance(story.random, 0.4):
        first_s = from_s + story.about(0, 60)
        for at_s in moments(story.random, first_s, min(first_s + story.about(10, 90), to_s - 10), (4, 30)):
            story.shake("touch", at_s, between(story.random, 0.6, 7))


def _gone(story: Story, from_s: float) -> float:
    """They may come back."""
    back_s = from_s + between(story.random, 15, story.seconds) if chance(story.random, 0.5) else story.seconds + 99
    empty_bed(story, from_s, back_s)
    return turn(story, back_s, "same") if back_s < story.seconds else back_s


def leaves(story: Story, at_s: float) -> float:
    if chance(story.random, 0.25):  # they first sit on the edge
        at_s = turn(story, at_s, "away") + story.about(2, 20)
    end_s = story.shake("turn", at_s, between(story.random, 2.3, 20))
    if chance(story.random, 0.35):
        story.shake("settling", end_s, story.about(2, 25))
    if chance(story.random, 0.5):
        story.shake("steps", end_s + story.about(0, 5), story.about(3, 18))
    return _gone(story, end_s - story.about(0, 1.5))


def leaves_in_a_gap(story: Story, at_s: float) -> float:
    story.gaps.append((int(at_s), int(at_s + story.about(15, 30)), chance(story.random, 0.5)))
    return _gone(story, at_s + 8)


def arrives(story: Story, at_s: float) -> float:
    empty_bed(story, 0, at_s)
    return turn(story, at_s, "same") if at_s < story.seconds else at_s


# The emergencies. Each goes on to the end, or in a story for fitting may end well.


def _end_s(story: Story, at_s: float) -> float:
    ends_well = story.is_for_fitting and chance(story.random, 0.45)
    return at_s + story.about(20, 75) if ends_well else story.seconds + 99


def _someone_comes(story: Story, from_s: float, to_s: float) -> None:
    if story.is_for_fitting and chance(story.random, 0.4):
        for at_s in moments(story.random, from_s + story.about(0, 30), min(to_s, story.seconds) - 5, (5, 70)):
            story.shake("touch", at_s, between(story.random, 1, 12))
    if story.is_for_fitting and chance(story.random, 0.3):
        gap(story, story.about(from_s, min(from_s + 80, to_s)))


def _heart_stops(story: Story, at_s: float, manner: str, due_s: float = 40) -> float:
    end_s = _end_s(story, at_s)
    story.beating[(story.t >= at_s) & (story.t < end_s)] = 0
    breathes_s = story.about(15, 75) if manner == "breathing" else story.about(0, 8)
    story.scale(story.depth, min(at_s + breathes_s, end_s), end_s, 0, story.about(1, 5))
    if manner == "gasping":
        apart_s = story.about(5, 16)
        until_s = min(at_s + story.about(50, 200), end_s)
        for gasp_s in moments(story.random, at_s + story.about(-3, 6), until_s, (0.7 * apart_s, 1.3 * apart_s)):
            story.shake("gasp", gasp_s, 2)
    if manner == "jerks":
        story.shake("turn" if chance(story.random, 0.6) else "fit", at_s + story.about(5, 15), story.about(3, 12))
    story.set_due(("no_vital_signs",), at_s, at_s + due_s + 10 * (manner == "jerks"))
    _someone_comes(story, at_s + 15, end_s)
    return end_s


def arrest(story: Story, at_s: float) -> float:
    if story.is_for_fitting and chance(story.random, 0.15):
        gap(story, at_s + story.about(-6, 8), 14)
    if chance(story.random, 0.1):
        twitch(story, at_s + story.about(-3, 4))
    return _heart_stops(story, at_s, str(story.random.choice(["quiet", "breathing", "gasping", "jerks"])))


def arrest_in_a_turn(story: Story, at_s: float) -> float:
    """With neither gasps nor weight it could not be told from an exit."""
    stops_s = story.about(at_s + 1, turned_s := turn(story, at_s, "same"))
    story.set_due(("no_vital_signs", "person_unseen"), at_s, turned_s + 70)
    manners = ["gasping"] * 4 + ["breathing"] * story.is_for_fitting + ["quiet"] * 4 * story.has_weight
    return _heart_stops(story, stops_s, str(story.random.choice(manners)))


def arrest_after_a_turn(story: Story, at_s: float) -> float:
    stops_s = turn(story, at_s, "same") + between(story.random, 2.5, 20)
    story.set_due(("no_vital_signs",), at_s, stops_s + 40)
    return arrest(story, stops_s)


def fades_out(story: Story, at_s: float) -> float:
    stops_s = at_s + story.about(15, 70)
    fading = np.clip((story.t - at_s) / (stops_s - at_s), 0, 1) * (story.t < stops_s)
    story.stroke *= 1 - story.about(0.75, 0.97) * fading
    story.pace *= 1 + story.about(-0.55, 0.5) * fading
    story.set_due(ANY_RATE, at_s, stops_s + 40)
    return _heart_stops(story, stops_s, str(story.random.choice(["quiet", "breathing", "gasping"])))


def breathing_stops(story: Story, at_s: float, due_s: float = 45) -> float:
    edge_s, end_s = between(story.random, 1, 6 if chance(story.random, 0.8) else 60), _end_s(story, at_s + 30)
    story.scale(story.depth, at_s, end_s, 0, edge_s)
    story.scale(story.pace, at_s, end_s, story.about(0.85, 1.2), 30)
    story.scale(story.stroke, at_s, end_s, between(story.random, 0.7, 1.5), story.about(1, 20))
    if chance(story.random, 0.15):
        twitch(story, at_s + story.about(0, 25))
    story.set_due(NO_BREATH, at_s, at_s + edge_s + due_s)
    _someone_comes(story, at_s + 15, end_s)
    return end_s


def breathing_stops_in_a_turn(story: Story, at_s: float) -> float:
    turned_s = turn(story, at_s, "same")
    story.set_due(NO_BREATH, at_s, turned_s + 70)
    story.sway_outlasts_breath = False  # or it could not be told from a posture in which the breath is faint
    return breathing_stops(story, story.about(at_s, turned_s + 8))


def breathing_slows(story: Story, at_s: float) -> float:
    edge_s, end_s = story.about(5, 60), _end_s(story, at_s + 90)
    story.scale(story.breath_pace, at_s, end_s, story.about(3, 6.5) / story.per_min, edge_s)
    story.scale(story.depth, at_s, end_s, between(story.random, 0.4, 1.5), edge_s)
    story.set_due(NO_BREATH, at_s, at_s + edge_s + 105)
    return end_s


def _crisis(story: Story, at_s: float, bpm: float, stroke: float, kind: int) -> float:
    end_s, edge_s = _end_s(story, at_s), between(story.random, 0.3, 5)
    if story.is_for_fitting and (stops := chance(story.random, 0.2)):
        end_s = at_s + story.about(8, 50)
    story.scale(story.pace, at_s, end_s, bpm / story.bpm, edge_s)
    story.scale(story.stroke, at_s, end_s, stroke, edge_s)
    story.crisis[(story.t > at_s + edge_s) & (story.t < end_s)] = kind
    if kind == 1 and chance(story.random, 0.4):
        story.uneven[(story.t > at_s) & (story.t < end_s)] = 2
    story.set_due(ANY_RATE, at_s, at_s + 50)
    if story.is_for_fitting and stops:
        return arrest(story, end_s)
    if chance(story.random, 0.2):
        (twitch if chance(story.random, 0.5) else turn)(story, at_s + story.about(30, 70))
    return end_s


def races(story: Story, at_s: float) -> float:
    bpm = min(max(story.about(138, 225), 1.5 * story.bpm), 240)
    return _crisis(story, at_s, bpm, between(story.random, 0.2, 1.1), 1)


def heart_block(story: Story, at_s: float) -> float:
    return _crisis(story, at_s, min(story.about(20, 36), 0.62 * story.bpm), story.about(0.8, 1.5), 2)


def fit(story: Story, at_s: float) -> float:
    end_s = story.shake("fit", at_s, story.about(25, 90))
    story.scale(story.pace, at_s, end_s + 20, story.about(1, max(min(1.4, 115 / story.bpm), 1)), 10)
    story.set_due(("convulsion",), at_s, at_s + 45)
    if chance(story.random, 0.3):
        return _heart_stops(story, end_s - story.about(0, 5), str(story.random.choice(["quiet", "gasping"])))
    new_posture(story, end_s - 3, "same")
    return end_s


Act = Callable[[Story, float], float]
# With how often each comes.
HARMLESS: dict[Act, float] = {rest: 1, twitch: 1.5, surge: 1, turn: 6, restless: 1.5, pause: 1.5, shallow: 1.5, gap: 1}
HARMLESS |= {pause_after_a_turn: 1, scratches: 0.7, extra_beats: 1.4, leaves: 6}
EMERGENCIES: dict[Act, float] = {arrest: 6, arrest_in_a_turn: 2, arrest_after_a_turn: 2, fades_out: 1, races: 3}
EMERGENCIES |= {breathing_stops: 2.5, breathing_stops_in_a_turn: 1.2, breathing_slows: 0.5, heart_block: 1.2, fit: 1.5}


def choose(random: Random, acts: dict[Act, float]) -> Act:
    shares = np.array(list(acts.values()))
    return list(acts)[random.choice(len(acts), p=shares / shares.sum())]


def tell_many(story: Story, emergencies: float) -> None:
    """One act after another, for fitting. `emergencies` is their share of the acts."""
    at_s = story.about(15, 65)
    if chance(story.random, 0.16):
        at_s = arrives(story, between(story.random, 15, 2 * story.seconds)) + story.about(3, 40)
    while at_s < story.seconds - 30:
        is_emergency = chance(story.random, emergencies)
        acts = EMERGENCIES if is_emergency else HARMLESS | {leaves_in_a_gap: 0.4}
        at_s = choose(story.random, acts)(story, at_s) + between(story.random, 6, story.seconds / 5)


def tell_one(story: Story, act: Act) -> None:
    """For the bench: some ordinary life, and then the act that is scored."""
    if act is arrives:
        arrives(story, story.about(100, 2 * story.seconds))
        return
    at_s = story.about(85, 120)
    if chance(story.random, 0.3):
        at_s = max(at_s, choose(story.random, {twitch: 1, turn: 1, surge: 1})(story, story.about(35, 50)) + 40)
    act(story, at_s)
