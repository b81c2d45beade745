"""Who is told when the station loses its power, by its settings and by what its ntfy servers say."""

import math
from collections.abc import Iterator
from contextlib import suppress

from restbeat.config import Settings
from restbeat.errors import InputError
from restbeat.outputs.phones.dead_station import TOO_OLD, delay_s, tells_of_a_dead_station
from restbeat.outputs.phones.ntfy import Allowance, NtfyTopic, ntfy_topics
from restbeat.outputs.phones.phone import Phone


def _of_ntfy(phone: Phone, topic: NtfyTopic) -> tuple[bool, str]:
    try:
        whole = topic.allowance().messages
        if not topic.replaces_messages():
            return False, f"{phone.name.capitalize()} is not told. {TOO_OLD}"
    except (OSError, ValueError):
        return False, f"The ntfy server of {phone.name} does not answer, so it is not known whether it would tell."
    minutes = math.ceil(delay_s(phone.settings, Allowance(whole, whole), 0) / 60)
    return True, f"ntfy tells {phone.name} within about {minutes} min."


def _ways(settings: Settings) -> Iterator[tuple[bool, str]]:
    if relay := settings.pins and settings.pins.relay:
        calls = relay.mode == "fail-safe"
        yield calls, "The relay calls the nurse at once." if calls else f"The relay is {relay.mode}, and calls nobody."
    for number, entry in enumerate(settings.notify, 1):
        with suppress(InputError):  # that is a finding of its own
            phone = Phone(number, entry)
            yield from (_of_ntfy(phone, topic) for topic in ntfy_topics(phone) if tells_of_a_dead_station(entry))
    if settings.heartbeat:
        yield True, "The service behind heartbeat.url misses the station."
    if settings.mqtt:
        yield True, "A ward that still has its power raises an alarm."


def if_the_power_fails(settings: Settings) -> list[str]:
    ways = list(_ways(settings))
    nobody = [] if any(tells for tells, _ in ways) else ["Nobody is told, unless a page is open, which then beeps."]
    return ["If the power fails, nobody is watched.", *(words for _, words in ways), *nobody]
