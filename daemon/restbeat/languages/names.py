"""The fixed values of events, as a carer reads them. The pages' scripts look the same words up."""

import re

from restbeat.languages import tr, tr_later

# fmt: off
NAMES = (
    tr_later("No vital signs"), tr_later("Sudden change"), tr_later("Convulsion"), tr_later("Voice call"),
    tr_later("Breathing stopped"), tr_later("Heart rate low"), tr_later("Heart rate high"),
    tr_later("Breathing rate low"), tr_later("Breathing rate high"), tr_later("Condition change"), tr_later("Bed exit"),
    tr_later("Person unseen"), tr_later("Sensor fault"), tr_later("Test"), tr_later("Station offline"),
    tr_later("Station silent"), tr_later("Broker lost"),
    tr_later("Knock call"), tr_later("Not back"), tr_later("Sitting up"), tr_later("Turn due"),
    # What someone is doing
    tr_later("Asleep"), tr_later("Still"), tr_later("Awake"), tr_later("Restless"), tr_later("Out"),
    # Notices
    tr_later("Resting heart rate"), tr_later("Resting breathing rate"), tr_later("Little measured"),
    tr_later("Irregular rhythm"), tr_later("Breathing pauses"), tr_later("Breathing unwatched"),
    tr_later("Crossed over"), tr_later("Reference unused"), tr_later("Second person"), tr_later("Periodic breathing"),
    # The links that an alarm takes, and from which it is answered
    tr_later("Buzzer"), tr_later("Relay"), tr_later("Second relay"), tr_later("Speaker"), tr_later("Broker"),
    tr_later("Ward"), tr_later("Phone"),
    tr_later("Ward's phone"), tr_later("Acknowledgement"), tr_later("Page"), tr_later("Button"),
    # Postures, sides, and the fields of a limit
    tr_later("Back"), tr_later("Side"), tr_later("Left"), tr_later("Right"),
    tr_later("Enabled"), tr_later("Limit"), tr_later("Delay"), tr_later("Longest"), tr_later("Hours"),
    tr_later("Eagerness"), tr_later("Pattern"), tr_later("Low"), tr_later("Usual"), tr_later("High"),
    tr_later("On"), tr_later("Off"), tr_later("Always"),
)
# fmt: on


def name_of(value: str) -> str:
    """`heart_rate_low` is "Heart rate low", and `phone 2` keeps its number."""
    words = value.replace("_", " ")
    name, number = re.split(r"(?= \d+$)|$", words[:1].upper() + words[1:], maxsplit=1)
    return (tr(name) if name in NAMES else name) + number


def name_in_a_sentence(value: str) -> str:
    """English writes it small. Other languages keep their own capitals."""
    name, words = name_of(value), value.replace("_", " ")
    return words if name.casefold() == words.casefold() else name
