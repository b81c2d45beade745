"""Turns the model's chances into one observation a second. Where it is unsure, a sign could not be seen."""

from dataclasses import dataclass

from restbeat.analysis.observe import plain_facts
from restbeat.analysis.observe.clues import BLIND, Clues
from restbeat.analysis.observe.model import Chances, Model
from restbeat.analysis.observe.uncounted import Uncounted
from restbeat.analysis.observe.weight import WeightJudge
from restbeat.analysis.readings import Readings, Source
from restbeat.events import NEARLY_COUNTED
from restbeat.safety.observation import Count, Motion, Observation, Obstacle, Sign, Weight

LONGEST_GAP_S = 30  # that the model has been fitted on. Through a longer one it stands still

# The chance from which each is said, and the chance down to which it then holds. They were chosen on the validation
# part of the made scenes and on the reference sets, and never on the sealed part.
SEEN = 0.6, 0.4
HEART_ABSENT = 0.8, 0.5
BREATH_ABSENT = 0.8, 0.6
DESPITE_A_SWING = 0.95, 0.9
AGREES = 0.3, 0.15  # where a plain fact says the same
HEART_BACK = 0.9  # after it was absent
BODY_THERE = 0.75, 0.65
BODY_GONE = 0.5, 0.4
SHIFTED = 0.3  # more likely to have gone, where a scale has left its level and does not know the empty one
MOVED_ON = 10  # times the odds of an exit, after a large movement by someone whose heart was already missed
MOVES = 0.4, 0.4
JERKS = 0.5, 0.2
UNCOUNTABLE = 0.95, 0.85
RULED_OUT = 0.03  # with less chance than this of a change, the plain rule for an uncounted heart is overruled
WRONG_RATE, WRONG_CLEAR_RATE = 0.55, 0.9
SURE = 0.95  # that the body, the heart and the breath are there, for a second of calm

RATED_DESPITE = None, Obstacle.ROAD, Obstacle.SECOND_PERSON  # either of two people's rates can alarm, unshown
CONTRADICTED_S = 10  # for which the model may doubt a heart that plainly goes on as ever, before it starts afresh
UNSEEN_EXIT_S = 15  # of a gap, after which it is not known that a body is still there
ROUGH_KEPT_S = 5  # the end of a rough stretch is felt as a movement too
SPEAKER_KEPT_S = 45  # between two remarks


@dataclass(frozen=True)
class Belief:
    """What the observer must still know after a restart."""

    last: Observation = Observation()  # noqa: RUF009 (it is frozen)
    knows_the_heart: bool = False  # a sign can be neither seen nor missed until it has once had a rhythm
    knows_the_breath: bool = False
    state: tuple[float, ...] = ()  # of the model
    fit: int = 0  # which that state belongs to
    is_lost: bool = False  # no sign of life has been seen since a long gap
    uncounted: Uncounted = Uncounted()  # noqa: RUF009


def _holds(chance: float, limits: tuple[float, float], held: bool) -> bool:
    return chance >= limits[held]


def _sign(chances: dict[str, float], absent: tuple[float, float], before: Sign, plainly: Sign | None) -> Sign:
    limits = AGREES if plainly is Sign.ABSENT else absent
    if plainly is not Sign.SEEN and _holds(chances["absent"], limits, before is Sign.ABSENT):
        return Sign.ABSENT
    is_seen = plainly in (None, Sign.SEEN) and _holds(chances["seen"], SEEN, before is Sign.SEEN)
    return Sign.SEEN if is_seen else Sign.HIDDEN


class Observer:
    def __init__(self, belief: Belief, weight: WeightJudge) -> None:
        self._model, self.weight = Model(belief.state, belief.fit), weight
        self._last, self._uncounted, self._gap_s = belief.last, belief.uncounted, 0
        self._knows_the_heart, self._knows_the_breath = belief.knows_the_heart, belief.knows_the_breath
        self._contradicted_s, self._swings, self._is_lost = 0, plain_facts.Swings(), belief.is_lost
        self._moved_on = self._was_jolted = False
        self._since_rough_s = ROUGH_KEPT_S
        self.owns_the_beats = False  # those of the last second
        self.is_sure_of_rest = False  # that one person lies still, with both signs of life

    @property
    def belief(self) -> Belief:
        known, model = (self._knows_the_heart, self._knows_the_breath), self._model
        return Belief(self._last, *known, model.state, model.fit, self._is_lost, self._uncounted)

    def pass_gap(self, seconds: float) -> None:
        for _ in range(round(min(seconds, LONGEST_GAP_S - self._gap_s))):
            self._model.step(BLIND)
            self._gap_s += 1
        self._is_lost |= self._gap_s >= UNSEEN_EXIT_S and self._last.heart is not Sign.ABSENT

    def observe(self, clues: Clues, two_are_felt: bool = False) -> Observation:
        if clues.heart_rate is None or clues.breathing_rate is None:
            self.pass_gap(1)
            self.owns_the_beats = self.is_sure_of_rest = False
            weight = self.weight.judge_unseen(clues.weight)
            return Observation(weight=weight, obstacle=Obstacle(clues.blind_cause or Obstacle.OTHER_SIDE))
        chances, self._gap_s = self._model.step(clues.numbers), 0
        heart, motion = self._heart(chances, clues), self._motion(chances["motion"])
        breath = self._breath(chances, clues, motion)
        weight = self.weight.judge(
            clues.weight, heart, Motion.SMALL if clues.moving and motion is Motion.STILL else motion
        )
        self._is_lost &= Sign.SEEN not in (heart, breath) and motion is not Motion.JERKING
        moves_on = motion is Motion.LARGE and self._last.is_still and self._last.heart is Sign.ABSENT
        self._moved_on = (self._moved_on or moves_on) and heart is not Sign.SEEN
        self._follow_the_road(clues, heart, motion)
        body = self._body(chances["body"], heart, weight)
        obstacle = self._obstacle(body, heart, clues, two_are_felt)
        may_be_theirs = body is not Sign.ABSENT and obstacle in RATED_DESPITE and motion is not Motion.JERKING
        may_be_a_heart = heart is not Sign.ABSENT and self._may_be_alive(clues) and not clues.is_exact
        most_doubt = WRONG_CLEAR_RATE if plain_facts.is_clearly_counted(clues) else WRONG_RATE
        self.owns_the_beats = may_be_theirs and may_be_a_heart and chances["heart_rate"]["wrong"] < most_doubt
        bpm, count = self._count(
            chances["pace"], clues, motion, heart is not Sign.ABSENT and may_be_theirs and not obstacle
        )
        owns_the_breaths = may_be_theirs and chances["breathing_rate"]["wrong"] < WRONG_RATE
        per_min = clues.breathing_rate.per_min if owns_the_breaths and not clues.moving else None
        self._last = Observation(body, heart, breath, motion, weight, obstacle, bpm, count, per_min)
        doubt = max(chances["body"]["gone"], 1 - chances["heart"]["seen"], chances["breath"]["absent"])
        has_both = bool(bpm) and count is Count.EXACT and heart is breath is Sign.SEEN and not obstacle
        self.is_sure_of_rest = has_both and per_min == clues.breathing_rate.per_min and doubt < 1 - SURE
        return self._last

    def observe_as_before(self, readings: Readings) -> Observation:
        """For a second of calm, in which only the rates and the weight are new."""
        weight, self._uncounted = (
            self.weight.judge(readings.weight, Sign.SEEN, Motion.STILL),
            self._uncounted.after_count(),
        )
        bpm, per_min = readings.heart_rate.bpm, readings.breaths.rate.per_min
        self._last = Observation(Sign.SEEN, Sign.SEEN, Sign.SEEN, weight=weight, bpm=bpm, per_min=per_min)
        return self._last

    def _heart(self, chances: Chances, clues: Clues) -> Sign:
        before, plainly = self._last.heart, plain_facts.of_the_heart(clues, self._last.heart)
        heart = _sign(chances["heart"], HEART_ABSENT, before, plainly)
        if plainly is Sign.ABSENT and clues.source is not Source.OWN:  # the model has met few such beds
            heart = Sign.ABSENT
        if heart is Sign.SEEN and before is Sign.ABSENT and chances["heart"]["seen"] < HEART_BACK:
            heart = Sign.HIDDEN
        is_doubted = plainly is Sign.SEEN and chances["heart"]["absent"] > AGREES[0] and self._last.body is Sign.SEEN
        self._contradicted_s = self._contradicted_s + 1 if is_doubted else 0
        if self._contradicted_s >= CONTRADICTED_S:
            self._model, self._contradicted_s = Model(), 0
        self._knows_the_heart |= heart is Sign.SEEN and clues.has_rhythm and self._may_be_alive(clues)
        return heart if self._knows_the_heart else Sign.HIDDEN

    def _may_be_alive(self, clues: Clues) -> bool:
        """The first rhythm has nothing to be compared with, so one as even as a machine's needs breaths."""
        return self._knows_the_heart or self._knows_the_breath or not clues.is_lifeless

    def _breath(self, chances: Chances, clues: Clues, motion: Motion) -> Sign:
        rate, said, before = clues.breathing_rate, chances["breath"], self._last.breath
        plainly = plain_facts.of_the_breath(clues, motion)
        is_agreed = plainly is Sign.SEEN and said["seen"] >= AGREES[0] and said["absent"] < AGREES[1]
        self._swings = self._swings.after(plainly, is_agreed, motion, said["absent"] < DESPITE_A_SWING[0])
        if motion is not Motion.STILL:
            breath = Sign.HIDDEN
        elif is_agreed or self._swings.is_shallow_breath:
            breath = Sign.SEEN
        elif plainly is Sign.SEEN:
            breath = _sign(said, DESPITE_A_SWING, before, None)
        else:
            breath = _sign(said, BREATH_ABSENT, before, plainly)
        self._knows_the_breath |= breath is Sign.SEEN and rate is not None and rate.basis == "motion"
        return breath if self._knows_the_breath else Sign.HIDDEN

    def _motion(self, chances: dict[str, float]) -> Motion:
        if _holds(chances["jerking"], JERKS, self._last.motion is Motion.JERKING):
            return Motion.JERKING
        if not _holds(1 - chances["still"], MOVES, not self._last.is_still):
            return Motion.STILL
        return Motion.SMALL if chances["small"] > chances["large"] + chances["jerking"] else Motion.LARGE

    def _follow_the_road(self, clues: Clues, heart: Sign, motion: Motion) -> None:
        """A movement that begins on a rough road may be the road's own, so it does not show an exit."""
        self._since_rough_s = 0 if clues.rough_road else self._since_rough_s + 1
        if motion is not Motion.STILL and self._last.is_still:
            self._was_jolted = self._since_rough_s < ROUGH_KEPT_S and self._last.body is not Sign.ABSENT
        elif heart is Sign.SEEN and motion is Motion.STILL:
            self._was_jolted = False

    def _body(self, chances: dict[str, float], heart: Sign, weight: Weight) -> Sign:
        before, gone = self._last.body, chances["gone"]
        if self._moved_on:
            gone = MOVED_ON * gone / (MOVED_ON * gone + 1 - gone)
        gone += SHIFTED * (self.weight.has_shifted and heart is not Sign.SEEN)
        if weight is Weight.GONE and heart is not Sign.SEEN:
            return Sign.ABSENT
        if weight is Weight.ON or (_holds(1 - gone, BODY_THERE, before is Sign.SEEN) and not self._is_lost):
            return Sign.SEEN
        return Sign.ABSENT if _holds(gone, BODY_GONE, before is Sign.ABSENT) and not self._was_jolted else Sign.HIDDEN

    def _obstacle(self, body: Sign, heart: Sign, clues: Clues, two_are_felt: bool) -> Obstacle | None:
        if clues.source is not Source.OWN:
            return Obstacle.OTHER_SIDE
        if body is Sign.ABSENT and clues.since_speech_s < SPEAKER_KEPT_S:
            return Obstacle.VOICE
        if heart is Sign.ABSENT:
            return Obstacle.OTHER_PULSE if clues.has_rhythm else None
        if two_are_felt:
            return Obstacle.SECOND_PERSON
        return Obstacle.ROAD if clues.rough_road and heart is Sign.HIDDEN else None

    def _count(
        self, pace: dict[str, float], clues: Clues, motion: Motion, is_in_view: bool
    ) -> tuple[float | None, Count]:
        """A rate that can be counted speaks for itself, and is judged by the person's own limits."""
        rate = clues.heart_rate
        assert rate
        felt_bpm, is_close = rate.bpm or rate.at_least or 0, bool(rate.bpm) or rate.reason in NEARLY_COUNTED
        if self.owns_the_beats and felt_bpm and is_close:
            self._uncounted = self._uncounted.after_count()
            return felt_bpm, Count.EXACT if rate.bpm else Count.NEARLY
        if motion in (Motion.LARGE, Motion.JERKING) or self._last.body is Sign.ABSENT:
            self._uncounted = self._uncounted.after_turn() if is_in_view else Uncounted()
        elif is_in_view and motion is Motion.STILL:
            self._uncounted = self._uncounted.after_no_count(felt_bpm / clues.usual_bpm, clues.level)
        least_bpm = rate.at_least if self.owns_the_beats else None
        was_so, changed = self._last.count in (Count.RACING, Count.FAILING), 1 - pace["usual"]
        is_proven = self._uncounted.evidence >= 1 and changed >= RULED_OUT
        if is_in_view and not clues.moving and (is_proven or _holds(changed, UNCOUNTABLE, was_so)):
            return least_bpm, Count.RACING if felt_bpm > clues.usual_bpm else Count.FAILING
        return least_bpm, Count.AT_LEAST
