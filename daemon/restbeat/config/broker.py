"""How to reach an MQTT broker, for an output or an input."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from restbeat.config.section import Section, read_secret


def _a_host(name: str) -> str:
    # As a field's `pattern`, this would compile to 10 MB of tables.
    if not re.fullmatch(r"[\w:%-]{1,63}(\.[\w-]{1,63})*\.?", name):
        raise ValueError("give a name or an address alone, such as broker.local or 192.168.1.20")
    return name


Host = Annotated[str, Field(max_length=253), AfterValidator(_a_host)]


class TlsSettings(Section):
    ca_file: Path | None = None  # by default the system's authorities
    cert_file: Path | None = None
    key_file: Path | None = None


class MqttSettings(Section):
    host: Host = "127.0.0.1"
    port: int | None = Field(None, ge=1, le=65535)  # 1883, or 8883 with TLS
    username: str | None = None
    password: SecretStr | None = None
    password_file: Path | None = None
    password_env: str | None = None
    tls: TlsSettings | None = None
    protocol: Literal["5", "3.1.1"] = "5"
    keepalive_s: int = Field(10, ge=2, le=600)
    home_assistant: bool = True
    discovery_prefix: str = Field("homeassistant", pattern=r"^[\w-]+(/[\w-]+)*$")
    birth_topic: str | None = Field(None, pattern=r"^[^+#\x00]+$")  # by default, `status` under that prefix
    birth_payload: str = "online"

    def secret(self) -> str | None:
        return read_secret("mqtt.password", self.password, self.password_file, self.password_env)

    @model_validator(mode="after")
    def _password_has_a_user(self) -> Self:
        if (self.password or self.password_file or self.password_env) and not self.username:
            raise ValueError("a password needs a username beside it")
        return self
