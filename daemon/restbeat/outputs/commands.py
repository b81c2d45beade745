"""Commands from outside. Anything malformed, huge or stale is refused."""

import json
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import get_args

from restbeat.events import Outcome

LARGEST_BYTES = 1024
STALE_S, QUIETENING_STALE_S = 60, 10
EVERY_ALARM = "*"
HIGHEST_LOAD_W = 2000
LONGEST_NAME, LONGEST_NOTE = 60, 200


class CommandError(Exception):
    pass


def parse_command(data: bytes) -> dict[str, object]:
    if len(data) > LARGEST_BYTES:
        raise CommandError(f"it is over {LARGEST_BYTES} bytes")
    try:
        command = json.loads(data)
    except (ValueError, RecursionError):
        raise CommandError("it is not JSON") from None
    if not isinstance(command, dict):
        raise CommandError("it is not a JSON object")
    if (age_s(command) or 0) > STALE_S:
        raise CommandError(f"it is over {STALE_S} s old")
    return command


def age_s(command: dict[str, object]) -> float | None:
    """None where the command does not say, or the two clocks cannot be compared."""
    if "time" not in command:
        return None
    try:
        sent = datetime.fromisoformat(command["time"])  # type: ignore[arg-type]
        age = time.time() - sent.replace(tzinfo=sent.tzinfo or UTC).timestamp()
    except (TypeError, ValueError, OverflowError):
        raise CommandError("its time is not ISO 8601") from None
    return age if age > -STALE_S else None


def check_fresh(name: str, data: bytes, may_have_waited: bool) -> None:
    """A command that quietens was meant for the moment at which it was sent.

    A sender keeps what it could not deliver, and hands it in when it is back. So one that has no time is not trusted
    soon after an outage.
    """
    if name not in ("pause", "away", "close", "occupancy", "acknowledge", "turned"):
        return
    command = parse_command(data)
    age = age_s(command)
    if age is not None and age > QUIETENING_STALE_S:
        raise CommandError(f"it would quieten an alarm, and is over {QUIETENING_STALE_S} s old")
    names_its_alarm = command.get("alarm_id", EVERY_ALARM) != EVERY_ALARM
    if age is None and may_have_waited and not names_its_alarm and command.get("occupied") is not True:
        raise CommandError("it may have waited through the broker's outage. Send it again with its time, or later")


def parse_acknowledge(data: bytes) -> str | None:
    """The id of the alarm to acknowledge, or None for all."""
    alarm_id = parse_command(data).get("alarm_id")
    if not isinstance(alarm_id, str) or not alarm_id:
        raise CommandError('it should be {"alarm_id": "..."}')
    return None if alarm_id == EVERY_ALARM else alarm_id


def parse_load(data: bytes) -> float:
    watts = parse_command(data).get("watts")
    if isinstance(watts, bool) or not isinstance(watts, int | float) or not 0 <= watts <= HIGHEST_LOAD_W:
        raise CommandError(f'it should be {{"watts": 80}}, from 0 to {HIGHEST_LOAD_W}')
    return float(watts)


def parse_texts(data: bytes, *names: str) -> list[str]:
    command = parse_command(data)
    texts = [text for name in names if isinstance(text := command.get(name), str)]
    if len(texts) < len(names):
        raise CommandError(f"it needs {' and '.join(names)}")
    return texts


@dataclass(frozen=True)
class Origin:
    by: str | None  # a name, as the sender gives it
    via: str


def parse_origin(data: bytes, via: str) -> Origin:
    """A ward or Home Assistant may name itself in place of `via`."""
    command = parse_command(data)
    by, own_via = (short_text(command.get(name)) for name in ("by", "via"))
    return Origin(by, own_via if own_via and via == "mqtt" else via)


def short_text(value: object, longest: int = LONGEST_NAME) -> str | None:
    """An odd name is no reason to refuse an acknowledgement."""
    text = "".join(filter(str.isprintable, value)).strip() if isinstance(value, str) else ""
    return text[:longest] or None


@dataclass(frozen=True)
class Closing:
    alarm_id: str
    outcome: Outcome
    note: str | None


def parse_close(data: bytes) -> Closing:
    command = parse_command(data)
    alarm_id, said = command.get("alarm_id"), command.get("outcome")
    said = "false" if said is False else said  # as a template in YAML writes it
    outcome = next((each for each in get_args(Outcome) if each == said), None)
    if not isinstance(alarm_id, str) or outcome is None:
        raise CommandError('it should be {"alarm_id": "...", "outcome": "real"}, or "false" or "bed_empty"')
    return Closing(alarm_id, outcome, short_text(command.get("note"), LONGEST_NOTE))


def parse_pause(data: bytes, longest_s: float) -> float:
    seconds = parse_command(data).get("seconds")
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not 0 < seconds <= longest_s:
        raise CommandError(f'it should be {{"seconds": 600}}, at most {longest_s:g}')
    return float(seconds)


def parse_occupancy(data: bytes) -> bool:
    occupied = parse_command(data).get("occupied")
    if not isinstance(occupied, bool):
        raise CommandError('it should be {"occupied": true} or false')
    return occupied
