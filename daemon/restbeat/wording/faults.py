"""What a fault means for a carer. Its own message is for the installer, and is English."""

import re

from restbeat.languages import language, tr, tr_later

_MEANINGS = {  # by a pattern of the parts' names
    "mqtt|broker": tr_later("There is no connection to the broker. Alarms do not reach the ward."),
    "phone.*|dead_station|ward's phone.*": tr_later("A phone may not be told of an alarm."),
    "speaker": tr_later("The loudspeaker does not work."),
    "(input|converter|sender|reads|reference|samples).*": tr_later(
        "The sensors are not read properly. Check their plugs."
    ),
    "(history|alarms|outbox|nights|clips|journal|memory|habits|profile|record|stations|backlog).*": tr_later(
        "Something cannot be stored or read. The card may be full or worn."
    ),
    "backup": tr_later("No backup can be made."),
    "voice|sound|knocks": tr_later("A call may not be heard."),
    "limits": tr_later("A limit of this person is not in force. Set it again."),
    "staff": tr_later("Names cannot be checked."),
    "name": tr_later("Two stations use this name, so the figures and alarms may be either's."),
    ".*": tr_later("A part of the station does not work."),
}


def meanings() -> dict[str, str]:
    """The first pattern that fits counts. In English the installer's message says it all."""
    if language().code == "en":
        return {}
    return {pattern: f"{tr(text)} {tr('Tell the installer.')}" for pattern, text in _MEANINGS.items()}


def with_its_details(part: str, message: str) -> str:
    meaning = next((text for pattern, text in meanings().items() if re.fullmatch(pattern, part)), None)
    return f"{meaning}\n({message})" if meaning else message
