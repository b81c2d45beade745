"""Reaching an MQTT broker, and saying plainly why not."""

import asyncio
import contextlib
import re
import ssl
from collections.abc import AsyncIterator, Coroutine, Iterable
from functools import cached_property
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTT_CLEAN_START_FIRST_ONLY
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from restbeat.config.broker import MqttSettings, TlsSettings
from restbeat.errors import InputError

ANSWER_S = 4
RETRY_S = (0.5, 1, 2, 5)  # the last is repeated: an alarm may be waiting
LARGEST_PACKET = 65_536  # the broker drops anything larger instead of sending it
MOST_INCOMING = 20_000
ERROR_NUMBER = re.compile(r"\[(Errno |code:)-?\d+\] ?")
REFUSED = 128  # the lowest reason code that is a failure
# What Python 3.13 and later say of certificates that lack the extensions of RFC 5280.
STRICT_CHECKS = ("key usage", "authority key identifier", "subject key identifier", "not marked critical", "invalid ca")


def topic(station: str, leaf: str) -> str:
    return f"restbeat/{station}/{leaf}"


def _tls_context(settings: TlsSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError as error:
        raise InputError(f"Cannot load the files of mqtt.tls ({error}). They must be readable PEM files.") from None
    return context


class DeniedError(aiomqtt.MqttError):
    """The broker has answered, and refuses. Only MQTT 5 says so for a message."""

    def __init__(self, deed: str, name: str, reason: object) -> None:
        super().__init__(
            f"The broker does not let this user {deed} {name} ({reason}). Check its ACL, and that mqtt.username is "
            "the name that the ACL expects."
        )


class SecretError(aiomqtt.MqttError):
    """A password or a certificate cannot be read."""


class _Client(aiomqtt.Client):
    """aiomqtt takes any answer to a message for success, so the reason is kept here."""

    refusal: ReasonCode | None = None

    @cached_property
    def one_at_a_time(self) -> asyncio.Lock:
        return asyncio.Lock()

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Properties
    ) -> None:
        if reason_code.is_failure:
            self.refusal = reason_code
        super()._on_publish(client, userdata, mid, reason_code, properties)


async def deliver(client: aiomqtt.Client, name: str, text: str, retain: bool = False) -> None:
    """Returns once the broker has accepted the message."""
    assert isinstance(client, _Client)
    async with client.one_at_a_time:
        client.refusal = None
        await client.publish(name, text, qos=1, retain=retain)
        if client.refusal is not None:
            raise DeniedError("publish to", name, client.refusal)


def check_granted(name: str, answers: Iterable[int | ReasonCode]) -> None:
    for answer in answers:
        if answer.is_failure if isinstance(answer, ReasonCode) else answer >= REFUSED:
            raise DeniedError("subscribe to", name, answer)


class Broker:
    """The password and certificates are read at each attempt, so a missing file is a fault that can be mended live."""

    def __init__(self, settings: MqttSettings) -> None:
        self._settings = settings
        self._port = settings.port or (8883 if settings.tls else 1883)
        self._version_5 = settings.protocol == "5"
        self.address = f"{settings.host}:{self._port}"

    @contextlib.asynccontextmanager
    async def connect(
        self, identifier: str, will: aiomqtt.Will | None = None, kept_s: int = 0
    ) -> AsyncIterator[aiomqtt.Client]:
        """For `kept_s` after a break, the broker keeps what comes with QoS 1 for this identifier."""
        try:
            password, tls = self._settings.secret(), _tls_context(self._settings.tls) if self._settings.tls else None
        except InputError as error:
            raise SecretError(str(error)) from None
        limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        limits.MaximumPacketSize, limits.SessionExpiryInterval = LARGEST_PACKET, kept_s
        client = _Client(
            self._settings.host,
            self._port,
            username=self._settings.username,
            password=password,
            identifier=identifier,
            protocol=aiomqtt.ProtocolVersion.V5 if self._version_5 else aiomqtt.ProtocolVersion.V311,
            properties=limits if self._version_5 else None,
            will=will,
            keepalive=self._settings.keepalive_s,
            timeout=ANSWER_S,
            tls_context=tls,
            clean_start=not kept_s if self._version_5 else MQTT_CLEAN_START_FIRST_ONLY,
            clean_session=None if self._version_5 else not kept_s,
            max_queued_incoming_messages=MOST_INCOMING,
        )
        try:
            await client.__aenter__()
            yield client
            await client.__aexit__(None, None, None)
        finally:
            # aiomqtt says goodbye even after an error, which cancels the last will, and it leaves the socket open
            # when the broker never answers. So on any failure the socket is simply closed.
            client._client._sock_close()
            for outcome in (client._connected, client._disconnected):
                if outcome.done() and not outcome.cancelled():
                    outcome.exception()

    async def subscribe_to_commands(self, client: aiomqtt.Client, name: str) -> None:
        """Under MQTT 5 a retained message keeps its flag even when it arrives live, so it can be ignored."""
        if self._version_5:
            check_granted(name, await client.subscribe(name, options=SubscribeOptions(qos=1, retainAsPublished=True)))
        else:
            check_granted(name, await client.subscribe(name, qos=1))

    def explain(self, error: BaseException) -> str:
        text = ERROR_NUMBER.sub("", str(error.__cause__ or error)) or "no answer"
        if isinstance(error, DeniedError | SecretError):
            return text
        if any(words in text.lower() for words in STRICT_CHECKS):
            fix = "A certificate lacks an extension that Python 3.13 demands. Make it again as docs/ward.md shows."
        elif "certificate" in text.lower() or "ssl" in text.lower():
            fix = "Check mqtt.tls.ca_file, the host's name and this board's clock."
        elif "authoriz" in text.lower() or "password" in text.lower():
            fix = "Check mqtt.username and the password."
        elif "protocol" in text.lower():
            fix = "Set mqtt.protocol to 3.1.1."
        else:
            fix = "Check that it is running, and mqtt.host and mqtt.port."
        return f"No connection to the broker at {self.address} ({text}). {fix}"


async def probe(client: aiomqtt.Client) -> None:
    """Fails if the broker is frozen. Leaving a topic that was never joined is a round trip with no other effect."""
    await client.unsubscribe(topic("probe", "probe"))


async def until_first_ends(*jobs: Coroutine[Any, Any, object]) -> None:
    """Run jobs together until one returns or fails, and stop the others."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()
