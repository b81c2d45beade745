"""Settings of the ways to reach people who are not at a page, and of a ward's beds."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, SecretStr, field_validator, model_validator

from restbeat.config.addresses import PageUrl
from restbeat.config.hours import Hours
from restbeat.config.section import CommaList, Section, read_secret

News = Literal["notices", "faults", "nights"]
Label = Annotated[str, Field(min_length=1, max_length=64)]


def is_station_name(name: str) -> bool:
    """A name is one level of an MQTT topic."""
    return 0 < len(name) <= 64 and name.isprintable() and name == name.strip() and not set(name) & set("/+#")


class SecretUrl(Section):
    url: SecretStr | None = None
    url_file: Path | None = None
    url_env: str | None = None

    def secret(self, key: str) -> str:
        return (read_secret(f"{key}.url", self.url, self.url_file, self.url_env) or "").strip()

    @model_validator(mode="before")
    @classmethod
    def _url_alone(cls, value: object) -> object:
        return {"url": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if not (self.url or self.url_file or self.url_env):
            raise ValueError("it needs url, url_file or url_env")
        return self


class NotifySettings(SecretUrl):
    after_s: float = Field(0, ge=0, le=86_400)  # of an alarm that nobody has acknowledged
    priorities: Annotated[tuple[Literal["high", "medium"], ...], CommaList] = Field(("high", "medium"), min_length=1)
    repeat: bool = True  # an urgent alarm, until it is acknowledged
    news: Annotated[tuple[News, ...], CommaList] | None = None
    news_hours: Hours = "08:00-20:00"
    dead_after_s: float = Field(300, ge=0, le=86_400)  # with ntfy, how soon a dead station is told of; 0 for never

    @property
    def is_told_first(self) -> bool:
        return not self.after_s

    def takes(self, news: News) -> bool:
        """A neighbour who stands in for emergencies is told nothing else of the person's health, unless that is set."""
        if self.news is None:
            return news != "nights" and self.is_told_first and "medium" in self.priorities
        return news in self.news


class HeartbeatSettings(SecretUrl):
    every_s: float = Field(60, ge=1, le=3600)


class ResidentSettings(Section):
    """How a clinic knows the person."""

    id: str = Field(min_length=1, max_length=64)
    system: str | None = Field(None, pattern=r"^[a-z]+:\S+$", max_length=200)  # a URI for whoever gives such ids

    @model_validator(mode="before")
    @classmethod
    def _id_alone(cls, value: object) -> object:
        return {"id": value} if isinstance(value, str) else value


class Bed(Section):
    name: str
    label: str | None = Field(None, max_length=64)
    url: PageUrl | None = None  # of its own page

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: object) -> object:
        return {"name": value} if isinstance(value, str) else value

    @field_validator("name")
    @classmethod
    def _fits_a_topic(cls, name: str) -> str:
        if not is_station_name(name):
            raise ValueError("it should be the station's own name: 1 to 64 printable characters without /, + or #")
        return name


class WardSettings(Section):
    stations: Annotated[tuple[Bed, ...], CommaList] = Field((), max_length=2000)  # missed even if they never connect
