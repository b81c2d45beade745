"""Asks two questions each second: is someone there, and which episodes are open? Each has its one table."""

from dataclasses import replace
from functools import partial

from restbeat.config.alarms import AlarmSettings
from restbeat.safety.care import next_care
from restbeat.safety.episodes import Episode, Stage, after_finding, after_no_finding, after_quiet
from restbeat.safety.finding import Finding
from restbeat.safety.guard import Guard
from restbeat.safety.knowledge import PAUSE_S, Knowledge, OwnLimits, Since
from restbeat.safety.observation import GAP, Observation, Weight
from restbeat.safety.occupancy import (
    EMPTY,
    LEFT,
    LONGEST_WAIT_S,
    LOST,
    NOBODY,
    OCCUPIED,
    Concern,
    Second,
    Whereabouts,
    next_whereabouts,
)
from restbeat.safety.rules import ABOUT_THE_BODY, RULES, About, Facts, delay_s
from restbeat.safety.timer import Timer
from restbeat.safety.trend import Trend, next_trend

LIKELY_SHARE = 0.5  # of its delay, after which a movement is no longer taken for getting up


class Judge:
    def __init__(self, settings: AlarmSettings, leave_s: float = 8, power_off_is_exit: bool = False) -> None:
        self.settings, self._leave_s, self._power_off_is_exit = settings, leave_s, power_off_is_exit
        self.own = OwnLimits(settings.breathing_stopped.delay_s, settings.sudden_change.range_bpm)
        self.known, self.guard = Knowledge(), Guard()
        self.is_their_night = True  # as it is with no clock

    @property
    def concern(self) -> Concern:
        failing = {
            kind: episode
            for kind, episode in self.known.episodes.items()
            if RULES[kind].about is About.LIFE and episode.timer.for_s and self.known.occupancy not in NOBODY
        }
        if any(episode.is_open for episode in failing.values()):
            return Concern.OPEN
        return Concern.LIKELY if any(map(self._is_likely, failing)) else Concern.SUSPECTED if failing else Concern.NONE

    @property
    def signs_are_failing(self) -> bool:
        known = self.known
        is_missing = known.lasted_s("no_vital_signs") > 0 or known.lasted_s("breathing_stopped") >= PAUSE_S
        return self.concern >= Concern.LIKELY or known.occupancy is LOST or is_missing

    def step(self, seen: Observation) -> None:
        """Take one second."""
        self._pass_second(seen)
        facts = self._facts()
        before, run = self.known.episodes, self.guard.run
        judged = {
            kind: run(f"the rule {kind}", partial(_next_episode, kind, facts), before.get(kind)) for kind in RULES
        }
        if (episodes := {kind: episode for kind, episode in judged.items() if episode}) != before:
            self.known = replace(self.known, episodes=episodes)

    def resume(self, known: Knowledge, gap_s: float) -> None:
        """Go on from a stored record. The restart is a gap of its own length, for which no sensor is to blame."""
        self.known = known
        if self._power_off_is_exit and not self.signs_are_failing:  # whoever switched it off was well enough to
            self.known = Knowledge(episodes=_without_the_body(known.episodes))
        for _ in range(round(min(gap_s, LONGEST_WAIT_S))):
            self._pass_second(GAP)
        since = Since(movement_s=self.known.since.movement_s, pause_s=self.known.since.pause_s)
        care = self.known.care.later_by(max(gap_s - LONGEST_WAIT_S, 0))
        self.known = replace(self.known, seen=Observation(), since=since, care=care)  # "all is well" is earned anew

    def tell(self, kind: str, finding: Finding) -> None:
        """Something has happened that no observation holds, such as a call."""
        wait_s, episode = delay_s(kind, self._facts()), self.known.episodes.get(kind)
        if self.settings.of(kind).enabled and (episode is None or (episode.is_open and not RULES[kind].repeats)):
            self._put(kind, Episode(finding) if wait_s else Episode(finding, Stage.OPEN, Timer(1), finding))

    def tell_condition(self, confirmed: bool) -> None:
        """The seat method's verdict, which holds until its next one."""
        self.known = replace(self.known, condition_confirmed=confirmed)
        if confirmed:
            self.tell("condition_change", Finding("condition_change"))

    def tell_turned(self) -> None:
        self.known = replace(self.known, care=replace(self.known.care, unturned_s=0))

    def excuse_their_absence(self) -> None:
        """Someone knows where they are."""
        self.known = replace(self.known, care=replace(self.known.care, is_expected_back=False))

    def reopen(self, kind: str) -> None:
        """An alarm was active when the station stopped, so its emergency stands whatever else was kept."""
        self.known = with_open_episode(self.known, kind, self.settings.of(kind).delay_s)

    def close(self, kinds: set[str], bed_is_empty: bool) -> None:
        """A carer has looked."""
        if "not_back" in kinds:
            self.excuse_their_absence()
        known = self.known
        episodes = {kind: each for kind, each in known.episodes.items() if kind not in kinds}
        if bed_is_empty:
            self.known = Knowledge(
                whereabouts=Whereabouts(EMPTY), episodes=_without_the_body(episodes), care=known.care
            )
            return
        if "no_vital_signs" in kinds and known.lasted_s("no_vital_signs"):
            # They may be alive and felt far less than before. If nothing is found, that is said in its turn.
            known = replace(known, whereabouts=Whereabouts(LOST), since=Since())
            kinds = kinds | {"person_unseen"}
        for kind in (kind for kind in kinds if RULES[kind].repeats):
            episodes[kind] = Episode(Finding(kind), Stage.CLOSED, quiet_s=self.settings.silence_s)
        self.known = replace(known, trend=Trend() if "sudden_change" in kinds else known.trend, episodes=episodes)

    def forget_person(self) -> None:
        """The record of someone else begins. Whoever lies there now is watched as before."""
        episodes = {kind: each for kind, each in self.known.episodes.items() if RULES[kind].about is About.SENSING}
        self.known = replace(self.known, trend=Trend(), episodes=episodes)
        self.excuse_their_absence()

    def _pass_second(self, seen: Observation) -> None:
        """All but the rules."""
        before = self.known
        whereabouts = next_whereabouts(before.whereabouts, Second(seen, self.concern), self._leave_s)
        since = before.since.after(seen, before.lasted_s("breathing_stopped"))
        episodes = {kind: after_quiet(episode, 1) for kind, episode in before.episodes.items()}
        if whereabouts.state in (LEFT, EMPTY) and before.occupancy.present:
            kept = {kind: each for kind, each in episodes.items() if each.is_open and seen.weight is not Weight.GONE}
            trend, episodes = Trend(), _without_the_body(episodes) | kept  # whoever comes next may be someone else
        else:
            follow = partial(next_trend, before.trend, seen.own_bpm, since.movement_s, self.own.range_bpm)
            trend = self.guard.run("trend", partial(follow, self.settings), before.trend)
        care = next_care(before.care, seen, before.seen.is_still, whereabouts.state, self.is_their_night)
        self.known = Knowledge(seen, whereabouts, since, trend, episodes, before.condition_confirmed, care)

    def _facts(self) -> Facts:
        return Facts(self.known, self.settings, self.own, self.concern is Concern.OPEN)

    def _is_likely(self, kind: str) -> bool:
        """A pause in breathing is not, as most end with the very movement that wakes the sleeper."""
        far_on = self.known.lasted_s(kind) >= max(LIKELY_SHARE * self.settings.of(kind).delay_s, 1)
        return far_on and kind != "breathing_stopped"

    def _put(self, kind: str, episode: Episode) -> None:
        self.known = replace(self.known, episodes=self.known.episodes | {kind: episode})


def _next_episode(kind: str, now: Facts) -> Episode | None:
    episode, rule = now.known.episodes.get(kind), RULES[kind]
    if episode and episode.is_open and not now.settings.of(kind).enabled:
        return None
    if now.known.seen.is_blind and kind in ABOUT_THE_BODY:
        return episode
    if isinstance(verdict := rule.verdict(now), Finding):
        return after_finding(episode, verdict, rule.overdue_s, delay_s(kind, now))
    return episode and after_no_finding(episode, verdict, now.settings.of(kind).clear_s)


def with_open_episode(known: Knowledge, kind: str, lasted_s: float) -> Knowledge:
    """For an emergency of which only the kind is known."""
    if known.is_open(kind):
        return known
    episode = Episode(Finding(kind), Stage.OPEN, Timer(max(lasted_s, 1)), Finding(kind))
    whereabouts = known.whereabouts
    if kind == "no_vital_signs":
        whereabouts = Whereabouts(OCCUPIED)
    elif kind in ABOUT_THE_BODY and RULES[kind].about is not About.RATE and known.occupancy in NOBODY:
        whereabouts = Whereabouts(LOST)
    care = known.care
    if kind == "not_back":
        care = replace(care, out_s=max(care.out_s, lasted_s, 1), lain_s=0, is_expected_back=True)
    elif kind == "turn_due":
        care = replace(care, unturned_s=max(care.unturned_s, lasted_s))
    return replace(known, whereabouts=whereabouts, episodes=known.episodes | {kind: episode}, care=care)


def _without_the_body(episodes: dict[str, Episode]) -> dict[str, Episode]:
    return {kind: episode for kind, episode in episodes.items() if kind not in ABOUT_THE_BODY}
