"""What an alarm says, and the facts that it gives. A fact whose number is not known is left out."""

from collections.abc import Callable

from restbeat.languages import tr, tr_later
from restbeat.safety.finding import Finding
from restbeat.safety.observation import Obstacle, Rising
from restbeat.safety.rules import CALL, KNOCK, TEST

Said = tuple[str, list[str]]  # the message and its facts

TEST_MESSAGE = tr_later("This is a test of the alarms. Nobody needs help.")
TITLES = {
    "no_vital_signs": tr_later("No heartbeat"),
    "convulsion": tr_later("Jerking, as in a fit"),
    "breathing_stopped": tr_later("Not breathing"),
    "sudden_change": tr_later("The heart has changed suddenly"),
    CALL: tr_later("Someone has called"),
    "heart_rate_low": tr_later("The heart is slow"),
    "heart_rate_high": tr_later("The heart is fast"),
    "breathing_rate_low": tr_later("Breathing is slow"),
    "breathing_rate_high": tr_later("Breathing is fast"),
    "condition_change": tr_later("The condition has changed"),
    "bed_exit": tr_later("The person has left"),
    KNOCK: tr_later("Someone has knocked"),
    "not_back": tr_later("They got up in the night, and are not back"),
    "sitting_up": tr_later("They seem about to get up"),
    "turn_due": tr_later("A turn is due"),
    "person_unseen": tr_later("No sign of life can be found"),
    "sensor_fault": tr_later("No sensor works"),
    TEST: tr_later("A test"),
}
BESIDE_NO_HEARTBEAT = {
    "jerking": tr_later("jerking"),
    "still_breathing": tr_later("still breathing"),
    "gasping": tr_later("gasping"),
    "no_breathing": tr_later("no breathing"),
    Obstacle.OTHER_SIDE: tr_later("only the heart of the other side"),
    Obstacle.OTHER_PULSE: tr_later("only another pulse, perhaps someone else's or a machine's"),
}
BLIND_CAUSES: dict[object, str] = {
    Obstacle.HUM: tr_later("only mains hum comes in, as from a loose plug"),
    Obstacle.DRIFT: tr_later("the input drifts, as from a loose plug"),
    Obstacle.FAILURE: tr_later("its analysis keeps failing"),
}
UNSEEN_CAUSES: dict[object, tuple[str, str]] = {  # the message, and the fact behind it
    Obstacle.OTHER_SIDE: (
        tr_later("This side cannot be told from the other, so nobody is watched on it. Go and look."),
        tr_later("The other side keeps shaking the bed, or its sensors do not work."),
    ),
    Obstacle.ROAD: (
        tr_later("It has long been shaking too much to feel a heartbeat, so nobody is watched. Check on the person."),
        tr_later("The reference shows more shaking than can be taken out."),
    ),
}
RISING: dict[int, str] = {
    Rising.STIRS: tr_later("They have moved for long, or again and again."),
    Rising.ROUSED: tr_later("They have moved again and again, and their heart has quickened as on waking."),
    Rising.SITS: tr_later("Their heartbeat and breathing have left the upper sensor for the lower."),
}
UNSEEN = (
    tr_later("Someone was here and was not seen to leave, but no heartbeat or breathing can be found. Go and look."),
    tr_later("The sensors work, and show neither a heartbeat nor even breathing."),
)


def beside_words(code: object) -> str:
    return tr(BESIDE_NO_HEARTBEAT.get(str(code), tr_later("no movement")))


def _no_heartbeat(seconds: float, bpm: float | None, beside: str, weight: str | None, **_: object) -> Said:
    beside = beside_words(beside)
    beside = tr("{body}, and the weight is still there", body=beside) if weight else beside
    before = " " + tr("Before that it beat {bpm:.0f} times a minute.", bpm=bpm) if bpm else ""
    return tr("No heartbeat for {seconds:.0f} s; {beside}.", seconds=seconds, beside=beside), [
        tr("No heartbeat has been felt for {seconds:.0f} s.", seconds=seconds) + before,
        tr("Nobody was seen to leave."),
        tr("The sensors show {beside}.", beside=beside),
    ]


def _no_breath(seconds: float, bpm: float | None, **_: object) -> Said:
    heart = tr("; the heart beats at {bpm:.0f} a minute", bpm=bpm) if bpm else ""
    return tr("Breathing has stopped. No breath for {seconds:.0f} s{heart}.", seconds=seconds, heart=heart), [
        tr("No breath has been felt for {seconds:.0f} s{heart}.", seconds=seconds, heart=heart)
    ]


def _jerking(seconds: float, **_: object) -> Said:
    return tr("Strong, rhythmic jerking for {seconds:.0f} s, as in a fit.", seconds=seconds), [
        tr("The body jerks strongly and evenly, far harder than its heartbeat shakes the sensors.")
    ]


def _before(usual: float | None) -> list[str]:
    return [tr("The heart had been beating {bpm:.0f} times a minute.", bpm=usual)] if usual else []


def _sudden_change(usual: float, bpm: float, low: float, high: float, **_: object) -> Said:
    went = tr_later("It went abruptly to {bpm}. This person's own range is {low:.0f} to {high:.0f}.")
    return tr("Heart rate changed suddenly from {usual:.0f} to {bpm} a minute.", usual=usual, bpm=f"{bpm:.0f}"), [
        *_before(usual),
        tr(went, bpm=f"{bpm:.0f}", low=low, high=high),
    ]


def _uncountable(code: str, usual: float | None, bpm: float | None, **_: object) -> Said:
    how = tr("too fast to count") if code == "racing" else tr("too slow, weak or uneven to count")
    became = tr("It has become {how}, at rest.", how=how)
    went = usual and tr("The heart suddenly went from {bpm:.0f} a minute to {how}.", bpm=usual, how=how)
    felt = [tr("At least {bpm:.0f} beats a minute are felt.", bpm=bpm)] if bpm else []
    return went or f"{tr('{title}.', title=tr(TITLES['sudden_change']))} {became}", [*_before(usual), became, *felt]


def _beyond(code: str, rate: float, limit: float, **_: object) -> Said:
    name = tr("Heart rate") if code.startswith("heart") else tr("Breathing")
    high, low = tr_later("{name} is high: {rate:.0f} a minute."), tr_later("{name} is low: {rate:.0f} a minute.")
    return tr(high if code.endswith("high") else low, name=name, rate=rate), [
        tr("{name} is {rate:.0f} a minute, and the limit is {limit:g}.", name=name, rate=rate, limit=limit)
    ]


def _too_many_beats(rate: float, limit: float, **_: object) -> Said:
    return tr("Heart rate is high: too fast and uneven to count."), [
        tr("At least {bpm:.0f} beats a minute are felt, and the limit is {limit:g}.", bpm=rate, limit=limit)
    ]


def _condition_change(**_: object) -> Said:
    return tr("A sudden change of condition. Stop safely and rest."), [
        tr("The seat method saw the heart's and the pressure's signs together, and then a doubled load.")
    ]


def _bed_exit(**_: object) -> Said:
    return tr("The person has left."), [tr("After a large movement, their heartbeat and breathing were gone.")]


def _weight_lifted(**_: object) -> Said:
    return tr("The person has left."), [tr("Their weight went off the bed in a movement.")]


def _not_back(minutes: float, **_: object) -> Said:
    return tr(
        "They got up {minutes:.0f} min ago, and are not back. They may have fallen. Go and look.", minutes=minutes
    ), [tr("They left the bed during their night, and have not been felt since.")]


def _sitting_up(rising: int, **_: object) -> Said:
    return tr("{title}.", title=tr(TITLES["sitting_up"])), [tr(RISING[rising])]


def _turn_due(minutes: float, **_: object) -> Said:
    return tr("A turn is due. They have lain the same way for {minutes:.0f} min.", minutes=minutes), [
        tr("No turn was felt, and none was recorded, for the time in their care plan.")
    ]


def _knock(pattern: str, **_: object) -> Said:
    return tr("Someone knocked to call."), [tr("Their knock, {pattern}, was felt.", pattern=pattern)]


def _not_found(obstacle: str | None, **_: object) -> Said:
    message, cause = map(tr, UNSEEN_CAUSES.get(obstacle, UNSEEN))
    return message, [tr("Nobody was seen to leave."), cause]


def _blind(cause: str, **_: object) -> Said:
    cause = tr(BLIND_CAUSES.get(cause, tr_later("no usable sensor or no samples")))
    return tr("The station is blind: {cause}. Check the sensors and their cables.", cause=cause), [
        tr("Nothing can be watched: {cause}.", cause=cause)
    ]


def _call(word: str, score: float, **_: object) -> Said:
    return tr('Someone called "{word}".', word=word), [
        tr('The call word "{word}" was heard, with a score of {score:.2f}.', word=word, score=score)
    ]


def _test(**_: object) -> Said:
    return tr(TEST_MESSAGE), [tr("Someone asked for a test.")]


_WITH_NO_VALUES = {
    "condition_change": _condition_change,
    "bed_exit": _bed_exit,
    "weight_lifted": _weight_lifted,
    TEST: _test,
}
_BY_CODE: dict[str, Callable[..., Said]] = {
    "no_heartbeat": _no_heartbeat,
    "no_breath": _no_breath,
    "jerking": _jerking,
    "sudden_change": _sudden_change,
    "too_many_beats": _too_many_beats,
    "not_found": _not_found,
    "blind": _blind,
    CALL: _call,
    KNOCK: _knock,
    "not_back": _not_back,
    "sitting_up": _sitting_up,
    "turn_due": _turn_due,
    **dict.fromkeys(("racing", "failing"), _uncountable),
    **{f"{rate}_rate_{side}": _beyond for rate in ("heart", "breathing") for side in ("low", "high")},
    **_WITH_NO_VALUES,
}
CODES = _BY_CODE.keys() | TITLES.keys()


def message_and_facts(finding: Finding) -> Said:
    """An episode that was taken up with no numbers is told by its title."""
    has_numbers = finding.values.keys() - {"place", "seconds", "delay"}
    if finding.code in TITLES.keys() - _WITH_NO_VALUES.keys() and not has_numbers:
        return (title := tr("{title}.", title=tr(TITLES[finding.code]))), [title]

    message, facts = _BY_CODE[finding.code](code=finding.code, **finding.values)
    if delay := finding.values.get("delay"):
        waited = tr_later("That has lasted {lasted:.0f} s, and the alarm waits {delay:.0f} s.")
        facts.append(tr(waited, lasted=finding.values["seconds"], delay=delay))
    return message, facts
