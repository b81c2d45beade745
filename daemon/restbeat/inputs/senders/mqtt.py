"""Samples from an MQTT topic: lines of numbers, or `{"n": 1500, "samples": [[512, 498], ...]}`."""

import asyncio
import contextlib
import json
import secrets
from collections.abc import AsyncGenerator

import aiomqtt
import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.inputs.senders.input import SenderInput, with_defaults
from restbeat.inputs.senders.sender import Rows, SenderError, chosen_columns
from restbeat.inputs.senders.text_rows import TextRows
from restbeat.outputs.mqtt.broker import Broker, check_granted

MOST_MESSAGES = 2000  # that wait to be read. Further ones are lost, and become a gap


class MqttSender:
    may_be_a_recording = False
    may_be_shared = True

    def __init__(self, settings: InputSettings) -> None:
        if not settings.topic:
            raise InputError("input.kind is mqtt, so input.topic must name the topic, as in bed/raw.")
        if not settings.broker:
            raise InputError("input.kind is mqtt, and no broker is set. Add an mqtt section, or input.broker.")
        self.topic, self._channels, self._broker = settings.topic, settings.channels, Broker(settings.broker)
        self.text = TextRows(settings)
        self.is_fed = False  # by the station's own connection, since a broker may allow each user only one
        self._messages: asyncio.Queue[bytes] = asyncio.Queue(MOST_MESSAGES)

    def take(self, message: aiomqtt.Message) -> None:
        if not message.retain:  # that would be old samples
            with contextlib.suppress(asyncio.QueueFull):
                self._messages.put_nowait(message.payload)

    async def rows(self) -> AsyncGenerator[Rows, None]:
        async with contextlib.aclosing(self._payloads()) as payloads:
            async for payload in payloads:
                if rows := self.read(payload):
                    yield rows

    def why_silent(self) -> str:
        return self.text.why_silent(f"the topic {self.topic}") + " The broker's ACL must let the station read it."

    def read(self, payload: bytes) -> Rows | None:
        if not (payload.lstrip().startswith(b"{") and b'"samples"' in payload):
            return self.text.feed(payload + b"\n")
        try:
            message = json.loads(payload)
            values = np.array(message["samples"], float).reshape(len(message["samples"]), -1)
            first = None if message.get("n") is None else float(int(message["n"]))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            self.text.last_unread = payload[:60]
            return None
        values[~np.isfinite(values)] = np.nan
        values = values[:, chosen_columns(self._channels, [f"ch{at + 1}" for at in range(values.shape[1])])]
        self.text.last_unread = b""
        return Rows(values, np.ones(len(values)), None if first is None else first + np.arange(len(values)))

    async def _payloads(self) -> AsyncGenerator[bytes, None]:
        while self.is_fed:
            yield await self._messages.get()
        try:
            async with self._broker.connect(f"restbeat-input-{secrets.token_hex(3)}") as client:
                check_granted(self.topic, await client.subscribe(self.topic))
                async for message in client.messages:
                    if not message.retain:
                        yield message.payload
        except aiomqtt.MqttError as error:
            raise SenderError(self._broker.explain(error)) from None


def open_input(settings: InputSettings) -> SenderInput:
    settings = with_defaults(settings)
    return SenderInput(MqttSender(settings), settings)
