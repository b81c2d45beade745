"""What Restbeat must know of Apprise's services: the level that wakes someone, and who the recipients are."""

import copy
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from apprise import NotifyBase

# Each service's highest level. Pushover's is 1 and not 2, which would ring on long after the alarm is over.
WAKING = {
    "NotifyAnypush": "priority=high",
    "NotifyBark": "level=critical",
    "NotifyDapnet": "priority=emergency",
    "NotifyExotel": "priority=high",
    "NotifyFCM": "priority=max",
    "NotifyGorush": "priority=high",
    "NotifyGotify": "priority=10",
    "NotifyGrowl": "priority=emergency",
    "NotifyILert": "priority=high",
    "NotifyJira": "priority=emergency",
    "NotifyJoin": "priority=emergency",
    "NotifyLametric": "priority=critical",
    "NotifyLauther": "priority=high",
    "NotifyNtfy": "priority=max",
    "NotifyOpsgenie": "priority=emergency",
    "NotifyOpush": "level=critical",
    "NotifyPagerTree": "urgency=critical",
    "NotifyPinglet": "priority=urgent",
    "NotifyProwl": "priority=emergency",
    "NotifyPushSafer": "priority=emergency",
    "NotifyPushWard": "level=critical",
    "NotifyPushover": "priority=high",
    "NotifySMSEagle": "priority=1",
    "NotifySignalgrid": "critical=yes",
    "NotifySimplePush": "priority=5",
    "NotifyTrigv": "urgency=time_sensitive",
    "NotifyWirePusher": "priority=emergency",
    "NotifyYouLMK": "priority=critical",
}
LISTS_SENT_AT_ONCE = ("targets", "devices")


def is_ntfy(service: "NotifyBase") -> bool:
    return type(service).__name__ == "NotifyNtfy"


def with_default(url: str, option: str) -> str:
    """The user's own choice stands."""
    given = re.search(rf"[?&;]{option.partition('=')[0]}=", url, re.IGNORECASE)
    return url if given or not option else f"{url}{'&' if '?' in url else '?'}{option}"


def _lists_sent_one_by_one(service: "NotifyBase") -> list[str]:
    """Each service names its lists of recipients in its own way, but all count their requests in `len`."""
    names = []
    for name, values in vars(service).items():
        if isinstance(values, list) and values:
            longer = copy.copy(service)
            setattr(longer, name, values * 2)
            if len(longer) == len(service) + len(values):
                names.append(name)
    return names


def one_for_each_recipient(service: "NotifyBase") -> list["NotifyBase"]:
    names, parts = _lists_sent_one_by_one(service), []
    for name in names:
        for recipient in getattr(service, name):
            parts.append(part := copy.copy(service))
            vars(part).update({each: [] for each in names} | {name: [recipient]})
    # What is left over, such as Pushover's devices beside its groups, would go out with every part.
    return parts if len(parts) == len(service) else [service]


def recipients_of(service: "NotifyBase") -> int:
    names = {*_lists_sent_one_by_one(service), *LISTS_SENT_AT_ONCE}
    listed = sum(len(values) for name in names if isinstance(values := vars(service).get(name), list))
    return listed or len(service)


class _Counter(logging.Handler):
    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += record.levelno >= logging.WARNING


@contextmanager
def counting_complaints() -> Iterator[_Counter]:
    """Apprise only logs that it has dropped a recipient. Its words quote the URL, so they are counted and not shown."""
    logger, counter = logging.getLogger("apprise"), _Counter()
    logger.propagate, logger.disabled = False, False
    logger.setLevel(logging.WARNING)
    logger.addHandler(counter)
    try:
        yield counter
    finally:
        logger.removeHandler(counter)
        logger.disabled = True
