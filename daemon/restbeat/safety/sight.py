"""Which signs can be watched now, and for how long each has been missing.

Every clock here counts seconds and holds no time of day, so it runs on after a restart as if there had been none.
A second that shows nothing stops a clock. Only a sign that is seen sets it back.
"""

from dataclasses import dataclass, replace

from restbeat.safety.observation import Motion, Observation, OtherPulse, Sign

LONG_AGO_S = 86_400.0
BEAT_LEVEL = 0.4  # of the usual, in a second that holds a beat
HEART_BACK_S = 3  # of beats, before a heart that had gone counts as back: one false rhythm must not undo the count
PROOF_KEPT_S = 20  # a sign that has been hidden this long must prove itself anew
RECOVERY_S = (4, 10)  # after a gap the measures need its own length to settle, within these bounds
STRUGGLE_S = 15  # nobody moves for this long without breathing
JERK_GAP_S = 3  # a fit may falter for this long
FIT_S = 15  # shorter jerking may be a fast heart that has come nearer to the sensors
NO_SIGNS_S = 22  # with neither pulse nor breath under noise: longer than the slowest breath
AGONAL_S = 90  # breathing that outlasts a stopped heart ends within this
LONGEST_PAUSE_S = 60  # no ordinary apnoea lasts longer
MOVING_SHARE = 0.15  # movement is a weak sign of life, so ten minutes of it count as 90 s with none


@dataclass(frozen=True)
class Track:
    """One sign of life over time."""

    sign: Sign = Sign.HIDDEN
    seen_s: float = 0  # since it was last missing
    absent_s: float = 0  # what counts towards an alarm
    unseen_s: float = 0  # since it was last seen, while a sensor worked
    blind_s: float = 0  # and while none did

    @property
    def since_seen_s(self) -> float:
        return self.unseen_s + self.blind_s


@dataclass(frozen=True)
class Sight:
    heart: Track = Track()
    breath: Track = Track()
    blind_s: float = 0
    recovery_s: float = 0  # left, before the measures have settled after a gap
    no_life_s: float = 0  # with neither a heartbeat nor even breathing
    clear_breaths_s: float = 0
    faint_pulse_s: float = 0
    jerking_s: float = 0
    since_jerk_s: float = LONG_AGO_S
    since_fit_s: float = LONG_AGO_S
    since_overdue_s: float = LONG_AGO_S  # of still seconds, since a beat was overdue
    since_felt_s: float = LONG_AGO_S  # since anything of the heartbeat's size was, at rest
    since_shift_s: float = LONG_AGO_S  # of weight
    since_speech_s: float = LONG_AGO_S
    rested_s: float = LONG_AGO_S  # since the sensors were last shaken
    moving_s: float = 0
    still_s: float = 0


def next_sight(sight: Sight, seen: Observation, timing: bool) -> Sight:
    """`timing` says that someone is known to lie there, so that a missing sign means something."""
    if seen.blind:
        recovery_s = min(max(sight.recovery_s + 1, RECOVERY_S[0]), RECOVERY_S[1])
        heart, breath = (replace(of, sign=Sign.HIDDEN, blind_s=of.blind_s + 1) for of in (sight.heart, sight.breath))
        return replace(sight, heart=heart, breath=breath, blind_s=sight.blind_s + 1, recovery_s=recovery_s)
    still, settled = seen.motion is Motion.STILL, not sight.recovery_s
    breath = _next_breath(sight, seen, timing)
    since_jerk_s = 0 if seen.jerking else sight.since_jerk_s + settled
    alive = seen.heart is Sign.SEEN or seen.breathes_evenly
    return Sight(
        heart=_next_heart(sight, seen, breath, timing),
        breath=breath,
        recovery_s=max(sight.recovery_s - 1, 0),
        no_life_s=0 if alive else sight.no_life_s + (1 if still else MOVING_SHARE),
        clear_breaths_s=sight.clear_breaths_s + 1 if seen.breathes_clearly else 0,
        faint_pulse_s=sight.faint_pulse_s + 1 if seen.other_pulse is OtherPulse.FAINT else 0,
        jerking_s=sight.jerking_s + seen.jerking if since_jerk_s <= JERK_GAP_S else 0,
        since_jerk_s=since_jerk_s,
        since_fit_s=0 if seen.jerking and sight.jerking_s >= FIT_S else sight.since_fit_s + 1,
        since_overdue_s=0 if seen.beat_overdue and timing else sight.since_overdue_s + still,
        since_felt_s=0 if still and seen.newest_level >= BEAT_LEVEL else sight.since_felt_s + 1,
        since_shift_s=0 if seen.weight_shifts else sight.since_shift_s + 1,
        since_speech_s=0 if seen.speech else sight.since_speech_s + 1,
        rested_s=0 if seen.shaken else sight.rested_s + 1,
        moving_s=0 if still else sight.moving_s + 1,
        still_s=sight.still_s + 1 if still else 0,
    )


def without_absences(sight: Sight) -> Sight:
    """Nobody is there to miss, or a carer has looked."""
    if not (sight.heart.absent_s or sight.breath.absent_s or sight.no_life_s):
        return sight
    heart, breath = (replace(track, absent_s=0) for track in (sight.heart, sight.breath))
    return replace(sight, heart=heart, breath=breath, no_life_s=0)


def _next_track(track: Track, sign: Sign, absent_s: float) -> Track:
    if sign is Sign.SEEN:
        return Track(sign, track.seen_s + 1, absent_s, 0)
    proof_holds = sign is Sign.HIDDEN and track.unseen_s < PROOF_KEPT_S
    return Track(sign, track.seen_s if proof_holds else 0, absent_s, track.unseen_s + 1, track.blind_s)


def _next_heart(sight: Sight, seen: Observation, breath: Track, timing: bool) -> Track:
    heart, absent_s = sight.heart, sight.heart.absent_s
    if seen.heart is Sign.SEEN:
        absent_s = 0 if heart.seen_s + 1 >= HEART_BACK_S else absent_s
    elif timing and seen.heart is Sign.ABSENT:
        absent_s = max(absent_s + 1, seen.heart_gone_s)
    elif timing and absent_s:
        absent_s += not sight.recovery_s  # gasps and jerks hide a stopped heart, and do not start it again
    elif timing and _both_have_gone(heart.unseen_s + 1, breath.absent_s):
        absent_s = min(heart.unseen_s + 1, breath.absent_s)
    # Beats that turn out to be a machine's or the partner's prove nothing.
    heart = replace(heart, seen_s=0) if seen.other_pulse in (OtherPulse.MACHINE, OtherPulse.PARTNER) else heart
    return _next_track(heart, seen.heart, absent_s)


def _both_have_gone(no_heart_s: float, no_breath_s: float) -> bool:
    """Noise can hide that a heart has stopped. It then shows when the breathing stops too."""
    breathing_outlasted_it = no_heart_s - no_breath_s > AGONAL_S
    return min(no_heart_s, no_breath_s) >= (LONGEST_PAUSE_S if breathing_outlasted_it else NO_SIGNS_S)


def _next_breath(sight: Sight, seen: Observation, timing: bool) -> Track:
    absent_s = sight.breath.absent_s
    if seen.breath is Sign.SEEN or sight.moving_s >= STRUGGLE_S:
        absent_s = 0
    elif timing and seen.breath is Sign.ABSENT:
        absent_s = max(absent_s + 1, seen.breath_gone_s)
    return _next_track(sight.breath, seen.breath, absent_s)
