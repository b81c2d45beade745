"""A test alarm from outside the daemon, for `doctor`."""

import asyncio
import contextlib
import secrets
from collections.abc import AsyncIterator

import aiomqtt

from restbeat.config import Settings
from restbeat.events import Alarm, Payload, to_json
from restbeat.languages import tr
from restbeat.outputs.commands import CommandError, parse_texts
from restbeat.outputs.mqtt.broker import ANSWER_S, Broker, deliver, topic
from restbeat.outputs.phones.messages import words_for
from restbeat.outputs.phones.phone import Phone
from restbeat.outputs.pins import PATTERNS
from restbeat.outputs.speaker import problem_of, with_its_device
from restbeat.safety.rules import TEST
from restbeat.service.alarm_chain import BROKER, WARD, words_of
from restbeat.service.left_pins import take_over_pins
from restbeat.service.stamps import Stamps
from restbeat.wording.alarms import TEST_MESSAGE

SOUNDS_S = 3
Answer = tuple[str, bool, str]  # a link, whether it confirmed, and that in words


def _test_alarm(station: str) -> tuple[Alarm, Payload, Payload]:
    """The alarm, and its payloads as raised and as cleared."""
    alarm = Alarm(0, f"doctor-{secrets.token_hex(4)}", TEST, "raised", "high", tr(TEST_MESSAGE))
    raised, cleared = Stamps(station, 1).payloads([alarm, alarm], 0)
    return alarm, raised, cleared | {"state": "cleared"}


async def round_trip(broker: Broker, station: str) -> bool:
    """An alarm that has already ended takes the real way, and sounds nowhere."""
    text, name = to_json(_test_alarm(station)[2]), topic(station, "alarm")
    async with broker.connect(f"restbeat-doctor-{secrets.token_hex(3)}") as client:
        await broker.subscribe_to_commands(client, topic(station, "command/+"))
        await client.subscribe(name, qos=1)
        await deliver(client, name, text)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(ANSWER_S):
                async for message in client.messages:
                    if message.payload == text.encode():
                        return True
    return False


async def _through_the_broker(broker: Broker, raised: Payload, cleared: Payload) -> list[Answer]:
    station, links = raised["station"], {WARD: False}
    try:
        async with broker.connect(f"restbeat-doctor-{secrets.token_hex(3)}") as client:
            await client.subscribe(topic(station, "command/confirm"), qos=1)
            await deliver(client, topic(station, "alarm"), to_json(raised))
            with contextlib.suppress(TimeoutError, CommandError):
                async with asyncio.timeout(2 * SOUNDS_S):
                    async for message in client.messages:
                        alarm_id, link = parse_texts(message.payload, "alarm_id", "link")
                        links |= {link: True} if alarm_id == raised["alarm_id"] and link.isprintable() else {}
            await deliver(client, topic(station, "alarm"), to_json(cleared))
    except aiomqtt.MqttError as error:
        return [(BROKER, False, broker.explain(error))]
    return [(link, confirmed, words_of(link, confirmed)) for link, confirmed in ({BROKER: True} | links).items()]


async def rehearse(settings: Settings) -> AsyncIterator[Answer]:
    alarm, raised, cleared = _test_alarm(settings.station)
    if settings.pins:
        pins = take_over_pins(settings.pins, settings)
        unanswered = pins.unanswered
        try:
            pins.show([alarm], settings.alarms)
            asyncio.get_running_loop().call_later(SOUNDS_S, pins.finish)
            await pins.run()
        finally:
            pins.unanswered = unanswered
            pins.release()
        for link in {"buzzer", *settings.pins.relays} & settings.pins.used().keys():
            yield link, True, words_of(link, True)
    if settings.speaker:
        problem = await problem_of(
            with_its_device(settings.speaker, settings.state_dir), PATTERNS[alarm.priority], SOUNDS_S
        )
        yield "speaker", not problem, problem or words_of("speaker", True)
    for answer in await _through_the_broker(Broker(settings.mqtt), raised, cleared) if settings.mqtt else ():
        yield answer
    for number, entry in enumerate(settings.notify, 1):
        phone = Phone(number, entry)
        sent = await phone.send(*words_for(raised | {"label": settings.label}))
        yield phone.name, sent, words_of(phone.name, sent)
