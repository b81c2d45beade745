"""Limits that a carer sets for one person, laid over the settings file's and checked by the same rules."""

import contextlib
from collections.abc import Iterator, Mapping

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from restbeat.config.alarms import AlarmSettings, PauseSettings, RuleSettings, SuddenChangeSettings
from restbeat.errors import InputError
from restbeat.languages import tr
from restbeat.languages.names import name_in_a_sentence

Value = bool | float | str | None
Changes = Mapping[str, Mapping[str, Value]]  # by kind of alarm, then by field
EDITABLE = ("enabled", "limit", "delay_s", "longest_s", "hours", "eagerness", "pattern")
MEASURED_RATES = {"heart_rate": (20, 240), "breathing_rate": (3, 120)}
FAR_SHARE = 0.1  # of a limit, beyond which a ward should know
LATE_FACTOR, LATE_S = 2, 10  # the same for a delay
SAFE_DELAY_S, SAFE_PAUSE_S = 30, 60  # of an urgent alarm, and of a stop in breathing: later help would come too late


def longest_safe_s(kind: str) -> float:
    """An urgent alarm that waits longer, or is on for only some hours, is as good as switched off."""
    return SAFE_PAUSE_S if kind == "breathing_stopped" else SAFE_DELAY_S


def editable(alarms: AlarmSettings) -> dict[str, dict[str, Value]]:
    rules = {kind: rule.model_dump() for kind, rule in alarms if isinstance(rule, RuleSettings)}
    return {kind: {name: rule[name] for name in EDITABLE if name in rule} for kind, rule in rules.items()}


def _check_plausible(kind: str, name: str, value: Value) -> None:
    words = f"{kind} {name}".replace("_", " ")
    if isinstance(value, bool) != (name == "enabled") and not isinstance(value, str):
        raise InputError(f"{words}: it should be {'true or false' if name == 'enabled' else 'a number or a time'}")
    low, high = MEASURED_RATES.get(kind.rpartition("_")[0], (0, 0))
    with contextlib.suppress(ValueError):  # the settings' own check names what is no number
        if name == "limit" and not low <= float(str(value).replace(",", ".")) <= high:
            raise InputError(tr("only {low} to {high} a minute can be measured", low=low, high=high))


def usable_limits(alarms: AlarmSettings, changes: Changes) -> tuple[AlarmSettings, list[str]]:
    """With as many of the changes as fit, and why each of the others does not."""
    left = {(kind, name): value for kind, fields in changes.items() for name, value in fields.items()}
    while True:  # one may fit only once another is in place
        problems = {}
        for (kind, name), value in left.items():
            try:
                alarms = with_limits(alarms, {kind: {name: value}})
            except InputError as error:
                problems[kind, name] = f"{kind.replace('_', ' ')} {name} of {shown(value)} ({error})"
        if len(problems) == len(left):
            return alarms, list(problems.values())
        left = {key: left[key] for key in problems}


def with_limits(alarms: AlarmSettings, changes: Changes) -> AlarmSettings:
    tree, allowed = alarms.model_dump(), editable(alarms)
    for kind, fields in changes.items():
        if kind not in allowed or not fields.keys() <= allowed[kind].keys():
            raise InputError("there is no such limit")
        for name, value in fields.items():
            _check_plausible(kind, name, value)
        tree[kind] |= fields
    try:
        return AlarmSettings.model_validate(tree)
    except ValidationError as error:
        raise InputError(_in_words(error.errors()[0])) from None


def _in_words(problem: ErrorDetails) -> str:
    bounds, field = problem.get("ctx", {}), str(problem["loc"][-1]).removesuffix("_s") if problem["loc"] else ""
    if problem["type"] == "value_error":
        said = tr(problem["msg"].removeprefix("Value error, "))
    elif "le" in bounds:
        said = tr("it should be {bound:g} at most", bound=bounds["le"])
    elif bounds.keys() & {"ge", "gt"}:
        said = tr("it should not be under {bound:g}", bound=bounds.get("ge", bounds.get("gt")))
    else:
        said = tr("that is no possible value")
    return f"{name_in_a_sentence(field)}: {said}" if field else said


def shown(value: Value, name: str = "hours") -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if value is None:
        return "always" if name == "hours" else "off"
    return value if isinstance(value, str) else f"{value:g}"


def _far_wider(own: SuddenChangeSettings, base: SuddenChangeSettings) -> bool:
    return any(getattr(own, name) >= LATE_FACTOR * getattr(base, name) for name in ("rise", "fall", "least_bpm"))


def unusual(alarms: AlarmSettings, preset: AlarmSettings) -> Iterator[str]:
    """In words, each alarm that watches less than the preset's would, or by a very different limit."""
    usual = editable(preset)
    for kind, rule in editable(alarms).items():
        name, own, base = tr('The alarm "{kind}"', kind=name_in_a_sentence(kind)), alarms.of(kind), preset.of(kind)
        if base.enabled and not own.enabled:
            yield tr("{name} is off", name=name)
        if not (base.enabled and own.enabled):
            continue
        if not (own.buzzer or own.relay):
            yield tr("{name} uses neither the buzzer nor the relay", name=name)
        if own.priority != base.priority == "high":
            yield tr("{name} is not urgent", name=name)
        if isinstance(own, SuddenChangeSettings) and isinstance(base, SuddenChangeSettings) and _far_wider(own, base):
            yield tr("{name} takes a far larger change than usual", name=name)
        if own.hours and kind != "not_back":
            yield tr("{name} is on only {hours}", name=name, hours=own.hours)
        limit, usual_limit = rule.get("limit"), usual[kind].get("limit")
        if (
            isinstance(limit, int | float)
            and isinstance(usual_limit, int | float)
            and abs(limit / usual_limit - 1) > FAR_SHARE
        ):
            yield tr("{name} is set to {limit:g} a minute", name=name, limit=limit)
        if own.delay_s >= max(LATE_FACTOR * base.delay_s, LATE_S):
            yield tr("{name} waits {seconds:g} s", name=name, seconds=own.delay_s)
        elif isinstance(own, PauseSettings) and own.longest_s > longest_safe_s(kind):
            yield tr("{name} may wait {seconds:g} s", name=name, seconds=own.longest_s)
