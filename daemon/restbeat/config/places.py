"""Settings of a bed that two people share."""

from typing import Annotated

from pydantic import AfterValidator, Field, field_validator, model_validator

from restbeat.config.limits import Value
from restbeat.config.reach import Label, ResidentSettings, is_station_name
from restbeat.config.section import CommaList, Section
from restbeat.dsp.block import MAX_CHANNELS

EXAMPLE = "as in places: {left: [a, b], right: [c, d]}"


class PlaceSettings(Section):
    channels: Annotated[tuple[str, ...], CommaList] = Field((), max_length=MAX_CHANNELS, validate_default=True)
    label: Label | None = None
    resident: ResidentSettings | None = None
    alarms: bool = True  # off for a healthy partner, who is only measured
    limits: dict[str, dict[str, Value]] = Field(default_factory=dict)  # by kind of alarm, over those in `alarms`
    mqtt_username: str | None = None  # for a broker that gives each station its own login. The password is shared

    def has(self, channel: str) -> bool:
        return channel.casefold() in (each.casefold() for each in self.channels)

    @model_validator(mode="before")
    @classmethod
    def _channels_alone(cls, value: object) -> object:
        return value if isinstance(value, dict | PlaceSettings) else {"channels": value or ()}

    @field_validator("channels")
    @classmethod
    def _not_empty(cls, channels: tuple[str, ...]) -> tuple[str, ...]:
        if not any(channels):
            raise ValueError(f"this place has no channel; give it at least one, {EXAMPLE}")
        return channels


def _two_apart(places: dict[str, PlaceSettings]) -> dict[str, PlaceSettings]:
    if len({name.casefold() for name in places}) not in (0, 2):
        raise ValueError(f"it takes two places with different names, {EXAMPLE}; leave it out for one person")
    owners: dict[str, str] = {}
    for name, place in places.items():
        if not is_station_name(name) or name.startswith("."):
            raise ValueError("a place's name is part of topics and paths, so leave out /, +, # and a dot at its start")
        for channel in place.channels:
            if channel.casefold() in owners:
                where = "twice" if owners[channel.casefold()] == name else f"in {owners[channel.casefold()]} and"
                raise ValueError(f"the channel {channel} is {where} in {name}; list each sensor once, on its own side")
            owners[channel.casefold()] = name
    return places


Places = Annotated[dict[str, PlaceSettings], AfterValidator(_two_apart)]
