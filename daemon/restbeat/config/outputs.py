"""Settings of the outputs."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, SecretStr, field_validator, model_validator

from restbeat.config.addresses import PageUrl, without_secrets
from restbeat.config.alarms import AlarmSettings, RuleSettings
from restbeat.config.broker import Host
from restbeat.config.inputs import Pin
from restbeat.config.section import CommaList, Section, read_secret
from restbeat.system.network import EVERY_ADDRESS, is_loopback, name_on_the_network

SHORTEST_TOKEN = 12


class WebSettings(Section):
    host: Host = "127.0.0.1"
    port: int = Field(8080, ge=0, le=65535)
    token: SecretStr | None = None
    token_file: Path | None = None
    token_env: str | None = None
    admin_token: SecretStr | None = None  # where it is set, limits, words and records need it too
    admin_token_file: Path | None = None
    admin_token_env: str | None = None
    allowed_hosts: Annotated[tuple[str, ...], CommaList] = ()
    url: PageUrl | None = None  # by which phones reach the page
    tls: bool = False  # with the station's own certificate

    @property
    def is_on_the_network(self) -> bool:
        return not is_loopback(self.host)

    @property
    def has_an_admin_token(self) -> bool:
        return bool(self.admin_token or self.admin_token_file or self.admin_token_env)

    def address(self, host: str, port: int | None = None) -> str:
        return f"http{'s' * self.tls}://{f'[{host}]' if ':' in host else host}:{port or self.port}"

    def public_url(self) -> str | None:
        """None for a page that only the station itself can open."""
        if self.url or not self.is_on_the_network:
            return self.url and without_secrets(self.url).rstrip("/")
        return self.address(name_on_the_network() if self.host in EVERY_ADDRESS else self.host)

    def admin_secret(self) -> str | None:
        return read_secret("web.admin_token", self.admin_token, self.admin_token_file, self.admin_token_env)

    def weakness(self) -> str | None:
        for name, token in ("token", self.secret()), ("admin_token", self.admin_secret()):
            if token and (len(token) < SHORTEST_TOKEN or len(set(token)) < SHORTEST_TOKEN / 2):
                return f"web.{name} is easy to guess. Make a better one with: openssl rand -hex 16"
        return None

    def secret(self) -> str | None:
        return read_secret("web.token", self.token, self.token_file, self.token_env)


class HistorySettings(Section):
    enabled: bool = True
    max_days: float = Field(30, gt=0)
    max_mb: float = Field(1000, ge=1)
    batch_s: float = Field(30, gt=0, le=600)


class SpeakerSettings(Section):
    device: str | None = None  # by default the system's
    volume: float = Field(1, ge=0.05, le=1)
    tone_hz: int = Field(880, ge=200, le=4000)  # old ears lose the high tones first


class OutputPin(Section):
    pin: Pin
    active_low: bool = False


class BuzzerPin(OutputPin):
    passive: bool = False
    tone_hz: int = Field(2400, ge=100, le=8000)


class RelayPin(OutputPin):
    mode: Literal["latched", "pulsed", "fail-safe"] = "latched"
    pulse_s: float = Field(2, ge=0.1, le=60)


class SecondRelayPin(RelayPin):
    """It takes its alarms from the first relay: the listed kinds, or with none listed those of medium priority."""

    kinds: Annotated[tuple[str, ...], CommaList] = ()
    priorities: Annotated[tuple[Literal["high", "medium"], ...], CommaList] = ()

    @field_validator("kinds")
    @classmethod
    def _are_alarms(cls, kinds: tuple[str, ...]) -> tuple[str, ...]:
        known = [kind for kind, rule in AlarmSettings() if isinstance(rule, RuleSettings)]
        if unknown := [kind for kind in kinds if kind not in known]:
            raise ValueError(f"there is no alarm {unknown[0]!r}. Choose from {', '.join(known)}")
        return kinds

    def takes(self, kind: str, priority: str) -> bool:
        return kind in self.kinds or priority in (self.priorities or (() if self.kinds else ("medium",)))


class ButtonPin(Section):
    pin: Pin
    active_low: bool = True
    pause_s: float = Field(600, ge=0, le=3600)  # what a long press gives; 0 for none


class PinSettings(Section):
    buzzer: BuzzerPin | None = None
    led: OutputPin | None = None
    relay: RelayPin | None = None
    second_relay: SecondRelayPin | None = None
    button: ButtonPin | None = None
    hold: OutputPin | None = None  # tells an ergometer to stop raising the load
    emulate: bool = False

    @model_validator(mode="after")
    def _first_relay_first(self) -> Self:
        if self.second_relay and not self.relay:
            raise ValueError("second_relay needs a relay for the other alarms. Call a single one `relay`")
        return self

    @property
    def relays(self) -> dict[str, RelayPin]:
        return {name: part for name, part in self if isinstance(part, RelayPin)}

    def relays_for(self, kind: str, rule: RuleSettings) -> list[str]:
        """A test goes to both."""
        if kind == "test" or not (self.relay and rule.relay):
            return list(self.relays) if rule.relay else []
        return ["second_relay" if self.second_relay and self.second_relay.takes(kind, rule.priority) else "relay"]

    def used(self) -> dict[str, int]:
        return {name: part.pin for name, part in self if isinstance(part, OutputPin | ButtonPin)}


class BackupSettings(Section):
    folder: Path  # on another drive than the card. It is not made, as a missing one means that the drive is not there
    keep: int = Field(7, ge=1, le=1000)
    hour: int = Field(3, ge=0, le=23)
    secrets: bool = False
