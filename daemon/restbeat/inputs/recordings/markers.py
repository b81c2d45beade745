"""Tells the columns that are no sensors: a study's references, markers, counters, steps in time and slow readings."""

import re

import numpy as np

from restbeat.dsp import Floats
from restbeat.errors import InputError

FEWEST_ROWS = 100
SLOWEST_CHANGES_HZ = 5  # a sensor's noise alone changes its value more often
COUNTING_SHARE = 0.7  # of the steps are the same one; a counter that wraps at four has 0.75, and noise 0.5 at most
_NAME = re.compile(r"mark|event|(?<![a-z])led|trig|button|digital|sync|status|flag|batt|temp|spo2|rssi|seq|dummy", re.I)

STEP_TOLERANCE, STEP_LIKENESS = 0.05, 0.2  # steps in time average to the period, and one is not like the next


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({pattern})(?![a-z])", re.I)


_ELECTRIC_OR_OPTICAL = re.compile(r"e[ck]g|ppg|pleth|cardiogra|心電|心电|심전도|脈波|экг", re.I)
_OTHER_INSTRUMENT = _words(
    "e[eom]g|eda|gsr|icg|bvp|abp|cvp|nibp|s[ap]o2|ml ?i+|av[rlf]|lead[ _-]?(i{1,3}|[123]|v\\d)|ii|iii"
)
_OWN_KIND = re.compile(r"[bs]cg|ballisto|seismo|piezo|acc|gyr|film|geophone|load|force|pvdf|emfi", re.I)
_PERHAPS_A_REFERENCE = _words(
    r"resp\w*|rsp|thor\w*|abd\w*|belt|(air)?flow|nasal|pulse|pcg|art|bp|blood\w*|hr|rr|ibi|bpm|heart[ _]?rate|ir|red"
    r"|truth|labels?|annot\w*|r[ _]?peaks?"
)
_STEP_NAME = _words("dt|delta[ _]?t|interval|period|jitter|latency")


def is_a_reference(name: str) -> bool:
    """Of a study. It shows a heart whether or not the sensors do."""
    return not _OWN_KIND.search(name) and bool(_ELECTRIC_OR_OPTICAL.search(name) or _OTHER_INSTRUMENT.search(name))


def _is_a_step_in_time(values: Floats, rate_hz: float) -> bool:
    periods = values.mean() * rate_hz / np.array([1, 1e3, 1e6, 1e9])
    apart = values - values.mean()
    is_like_the_next = apart[1:] @ apart[:-1] > STEP_LIKENESS * (apart @ apart) and np.ptp(values) > 0
    return bool(values.min() >= 0 and np.abs(periods - 1).min() < STEP_TOLERANCE and not is_like_the_next)


def why_no_sensor(name: str, values: Floats, rate_hz: float) -> str | None:
    known = np.isfinite(values)
    # A sensor's gaps are long ones. A column that is filled now and then is a slow reading.
    if len(values) >= FEWEST_ROWS and known.any() and (known[1:] & known[:-1]).sum() < known.sum() / 10:
        return "mostly empty"
    values = values[known]
    if len(values) < FEWEST_ROWS:
        return None
    if _is_a_step_in_time(values, rate_hz):
        return "a step in time"
    levels, steps = np.unique(values), np.diff(values)
    steps = steps[steps != 0]
    if len(steps) >= 10 and np.unique(steps.astype("f4"), return_counts=True)[1].max() >= COUNTING_SHARE * len(steps):
        return "a counter"
    slow = len(steps) < SLOWEST_CHANGES_HZ * len(values) / rate_hz
    # A sensor under an empty bed may hardly stir from mid-scale, and a dead one is worth reporting.
    idles = levels[0] > 1 and levels[-1] - levels[0] <= 2 and not _NAME.search(name)
    if idles or not (slow or len(levels) <= 2):
        return None
    return "never changes" if len(levels) == 1 else "a marker or a slow reading"


def sensors_among(previews: dict[int, Floats], names: list[str], rate_hz: float) -> tuple[list[int], list[str]]:
    """The columns to read, and words on those left out. If none looks like a sensor, the silent ones may be."""
    never = {at: "a study's reference" for at in previews if is_a_reference(names[at])}
    if "II" in names:  # the leads of an ECG, whose other names could be anything
        never |= {at: "a study's reference" for at in previews if re.fullmatch(r"I|V\d?", names[at])}
    never |= {at: "a step in time" for at in previews if _STEP_NAME.search(names[at])}
    if not (rest := [at for at in previews if at not in never]):
        raise InputError(
            f"No column is a vibration sensor: {', '.join(_worded(never, names)[:8])}. "
            "To read one all the same, name it with --channels."
        )
    reasons = {at: why for at in rest if (why := why_no_sensor(names[at], previews[at], rate_hz))}
    if len(reasons) == len(rest):
        silent = [at for at in rest if reasons[at] == "never changes"]
        reasons = {at: why for at, why in reasons.items() if silent and at not in silent}
    likely = [at for at in rest if _PERHAPS_A_REFERENCE.search(names[at]) and not _OWN_KIND.search(names[at])]
    if set(rest) - set(reasons) - set(likely):
        reasons = dict.fromkeys(likely, "a study's reference") | reasons
    return [at for at in rest if at not in reasons], _worded(never | reasons, names)


def _worded(reasons: dict[int, str], names: list[str]) -> list[str]:
    return [f"{names[at]} ({why})" for at, why in sorted(reasons.items())]


def are_one_sensor(columns: list[Floats]) -> bool:
    """Whether each row holds several samples in turn: its last then runs into the next row's first."""
    if len(columns) < 2 or len(rows := np.column_stack(columns)) < FEWEST_ROWS or not np.isfinite(rows).all():
        return False
    within, to_the_next = np.abs(np.diff(rows)).mean(), np.abs(rows[1:, 0] - rows[:-1, -1]).mean()
    return bool(within / 1.2 < to_the_next < min(1.2 * within, 0.85 * np.abs(np.diff(rows, axis=0)).mean()))
