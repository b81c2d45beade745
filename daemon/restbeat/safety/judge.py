"""Asks three questions each second: what can be seen, is someone there, and which emergencies are open?"""

from dataclasses import replace
from functools import partial

from restbeat.config.alarms import AlarmSettings
from restbeat.safety.episodes import Episode, Finding, Stage, next_episode
from restbeat.safety.findings import SLOWEST_BREATH_S, Facts
from restbeat.safety.guard import Guard
from restbeat.safety.knowledge import Knowledge, OwnLimits
from restbeat.safety.observation import Observation, Sign, Weight
from restbeat.safety.occupancy import (
    LYING_THERE,
    NOBODY,
    Occupancy,
    Place,
    after_restart,
    in_this_posture,
    next_occupancy,
)
from restbeat.safety.rules import ABOUT_THE_BODY, RULES, About, Rule
from restbeat.safety.sight import LONG_AGO_S, RECOVERY_S, Sight, next_sight, without_absences
from restbeat.safety.trend import Trend, next_trend

NO_LIFE_S = 90  # with neither a heartbeat nor even breathing: no posture or noise hides both for longer
NEVER_S = 1e9
LIKELY_SHARE = 0.5  # of its delay, after which a suspected emergency rules out an exit


class Judge:
    def __init__(self, settings: AlarmSettings, leave_s: float = 8, known: Knowledge | None = None) -> None:
        self.settings, self._leave_s = settings, leave_s
        self.own = OwnLimits(settings.breathing_stopped.delay_s, settings.sudden_change.range_bpm)
        self.known, self.guard = known or Knowledge(), Guard()
        self.power_off_is_exit = False

    @property
    def in_danger(self) -> bool:
        """An emergency has begun, or most likely has, or the person cannot be found."""
        known = self.known
        return bool(known.unseen_s) or any(
            RULES[kind].about is About.LIFE and (episode.is_open or self._is_likely(kind, episode))
            for kind, episode in known.episodes.items()
        )

    @property
    def signs_are_failing(self) -> bool:
        sight = self.known.sight
        return self.in_danger or sight.heart.absent_s > 0 or sight.breath.absent_s > SLOWEST_BREATH_S

    def step(self, seen: Observation) -> None:
        """Take one second."""
        known = self.known
        seen = in_this_posture(seen, known.occupancy, known.sight)
        sight = next_sight(known.sight, seen, known.occupancy.place in LYING_THERE)
        occupancy = next_occupancy(known.occupancy, seen, sight, self.in_danger, self._leave_s)
        if occupancy.place in NOBODY:
            sight = without_absences(sight)
        is_lost = occupancy.place is Place.LOST or sight.no_life_s >= NO_LIFE_S
        unseen_s = known.unseen_s + (not seen.blind) if is_lost and not sight.heart.absent_s else 0
        self.conclude(_with_their_rates_only(seen, occupancy, sight), occupancy, sight, unseen_s)

    def conclude(
        self, seen: Observation, occupancy: Occupancy, sight: Sight, unseen_s: float, elapsed_s: float = 1
    ) -> None:
        """The third question alone, for a source that has answered the first two itself."""
        before = self.known
        has_left = occupancy.place is Place.EMPTY and before.occupancy.place not in NOBODY
        episodes = _without_the_body(before.episodes) if has_left and seen.weight is Weight.GONE else before.episodes
        # Whoever lies down next may be someone else.
        trend = Trend() if has_left else self.guard.run("trend", partial(self._trend, seen, sight), before.trend)
        since_pause_s, condition = _since_pause_s(before, sight), before.condition_confirmed
        known = Knowledge(seen, occupancy, sight, trend, episodes, unseen_s, since_pause_s, condition)
        facts = Facts(known, self.settings, self.own, has_left)
        judged = ((kind, self._next_episode(rule, facts, elapsed_s)) for kind, rule in RULES.items())
        self.known = replace(known, episodes={kind: episode for kind, episode in judged if episode})

    def tell(self, kind: str, finding: Finding) -> None:
        """Something that needs no timing has happened, such as a call."""
        settings, pending = self.settings.of(kind), self.known.episodes.get(kind)
        if settings.enabled and not (pending and pending.stage is Stage.SUSPECTED):
            self._put(kind, next_episode(None, finding, False, settings, 0))

    def tell_condition(self, confirmed: bool) -> None:
        """The seat method's verdict, which holds until its next one."""
        self.known = replace(self.known, condition_confirmed=confirmed)
        facts = Facts(self.known, self.settings, self.own)
        self._put("condition_change", self._next_episode(RULES["condition_change"], facts, 0))

    def reopen(self, kind: str, finding: Finding) -> None:
        """An alarm was active when the station stopped, so its emergency stands whatever else was kept."""
        if self.known.is_open(kind):
            return
        self._put(kind, Episode(Stage.OPEN, finding, finding.because))
        if kind == "no_vital_signs":
            self.known = with_stopped_heart(self.known, self.settings.no_vital_signs.delay_s)
        elif kind in ABOUT_THE_BODY and RULES[kind].about is not About.RATE and self.known.occupancy.place in NOBODY:
            self.known = replace(self.known, occupancy=Occupancy(Place.LOST))

    def close(self, kinds: set[str], bed_is_empty: bool) -> None:
        """A carer has looked."""
        known, closed = self.known, Episode(Stage.CLOSED, quiet_s=self.settings.silence_s)
        if bed_is_empty:
            episodes = {kind: each for kind, each in _without_the_body(known.episodes).items() if kind not in kinds}
            self.known = Knowledge(known.seen, Occupancy(Place.EMPTY), without_absences(known.sight), Trend(), episodes)
            return
        if "no_vital_signs" in kinds and known.sight.heart.absent_s:
            # They may be alive and felt far less than before. If nothing is found, that is said in its turn.
            known = replace(known, occupancy=Occupancy(Place.LOST), sight=without_absences(known.sight))
            kinds = kinds | {"person_unseen"}
        if "sudden_change" in kinds:
            known = replace(known, trend=Trend())
        lasting = {kind: closed for kind in kinds if RULES[kind].repeats}
        episodes = {kind: each for kind, each in known.episodes.items() if kind not in kinds}
        self.known = replace(known, episodes=episodes | lasting)

    def forget_person(self) -> None:
        """The record of someone else begins. Whoever lies there now is watched as before."""
        episodes = {kind: each for kind, each in self.known.episodes.items() if RULES[kind].about is About.SIGHT}
        self.known = replace(self.known, trend=Trend(), episodes=episodes)

    def resume(self, known: Knowledge, gap_s: float) -> None:
        """Go on from a stored record, after a time in which nothing was seen."""
        self.known = known
        if self.power_off_is_exit and not self.signs_are_failing:  # whoever switched it off was well enough to
            self.known = Knowledge(episodes=_without_the_body(known.episodes))
            return
        occupancy = after_restart(known.occupancy, known.sight, gap_s, self.in_danger)
        sight = replace(known.sight, recovery_s=RECOVERY_S[1], since_felt_s=LONG_AGO_S)
        self.known = replace(known, occupancy=occupancy, sight=sight)

    def _is_likely(self, kind: str, episode: Episode) -> bool:
        """A pause in breathing is not, as most end with the very movement that wakes the sleeper."""
        far_on = episode.stage is Stage.SUSPECTED and episode.shown_s >= LIKELY_SHARE * self.settings.of(kind).delay_s
        return far_on and kind != "breathing_stopped"

    def _trend(self, seen: Observation, sight: Sight) -> Trend:
        return next_trend(self.known.trend, seen, sight.rested_s, self.own.range_bpm, self.settings)

    def _next_episode(self, rule: Rule, facts: Facts, elapsed_s: float) -> Episode | None:
        episode, settings = facts.known.episodes.get(rule.kind), self.settings.of(rule.kind)

        def judge() -> Episode | None:
            finding = rule.shown_by(facts)
            over = episode is not None and finding is None and rule.over_when(facts)
            is_closed = episode is not None and episode.stage is Stage.CLOSED  # its quiet runs out regardless
            nothing_seen = facts.known.seen.blind and rule.kind in ABOUT_THE_BODY and not is_closed
            if finding and rule.kind in ABOUT_THE_BODY and facts.known.occupancy.place in NOBODY:
                finding = replace(finding, due_s=NEVER_S)  # its delay runs, while it may yet be a machine's
            return episode if nothing_seen else next_episode(episode, finding, over, settings, elapsed_s)

        return self.guard.run(f"the rule {rule.kind}", judge, episode) if settings.enabled else None

    def _put(self, kind: str, episode: Episode | None) -> None:
        if episode:
            self.known = replace(self.known, episodes=self.known.episodes | {kind: episode})


def with_stopped_heart(known: Knowledge, absent_s: float) -> Knowledge:
    """For what an earlier release stored, which says only that the heart had gone."""
    heart = replace(known.sight.heart, absent_s=max(known.sight.heart.absent_s, absent_s))
    return replace(known, occupancy=Occupancy(Place.OCCUPIED), sight=replace(known.sight, heart=heart))


def _without_the_body(episodes: dict[str, Episode]) -> dict[str, Episode]:
    return {kind: episode for kind, episode in episodes.items() if kind not in ABOUT_THE_BODY}


def _with_their_rates_only(seen: Observation, occupancy: Occupancy, sight: Sight) -> Observation:
    """A rate counts only while its source can be the person."""
    if occupancy.place in (Place.STARTING, Place.EMPTY, Place.LOST) or sight.heart.absent_s or sight.jerking_s > 2:
        return replace(seen, bpm=None, at_least_bpm=None, per_min=None)
    return replace(seen, bpm=None, at_least_bpm=None) if seen.heart is Sign.ABSENT else seen


def _since_pause_s(before: Knowledge, sight: Sight) -> float | None:
    if sight.breath.absent_s > SLOWEST_BREATH_S:
        return 0
    return None if before.since_pause_s is None else before.since_pause_s + 1
