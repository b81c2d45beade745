"""Settings of the input: where samples come from."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from restbeat.config.broker import MqttSettings
from restbeat.config.section import CommaList, Section
from restbeat.dsp.block import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ

Pin = Annotated[int, Field(ge=0, le=27)]  # BCM numbering
Role = Literal[
    "upper",
    "lower",
    "back",
    "side",
    "chest",
    "waist",
    "lumbar",
    "sternum",
    "ecg",
    "load",
    "weight",
    "force",
    "reference",
]

# `back` and `side` are not here: a chair's sensor may well be called back.
ROLE_NAMES = {role: {role} for role in ("upper", "lower", "chest", "waist", "lumbar", "sternum", "ecg", "weight")} | {
    "load": {"load", "watts"}
}


class Channel(Section):
    name: str = Field(min_length=1, max_length=64)
    input: int | None = Field(None, ge=0, le=7)  # of a converter or a sender's row; by default its place in the list
    minus: int | None = Field(None, ge=0, le=7)  # the other input of a differential pair
    role: Role | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: object) -> object:
        return {"name": value} if isinstance(value, str) else value


class SpiSettings(Section):
    bus: int = Field(0, ge=0, le=10)
    device: int = Field(0, ge=0, le=3)
    clock_hz: int | None = Field(None, ge=50_000, le=2_000_000)


class Ads1256Settings(Section):
    gain: int = 1
    swing_v: float | None = Field(None, gt=0, le=10)  # of the amplifier, where it saturates before the converter
    drdy_pin: Pin = 17  # the defaults are the Waveshare board's
    reset_pin: Pin | None = 18
    select_pin: Pin | None = 22
    power_pin: Pin | None = 27

    @property
    def usable_share(self) -> float:
        """Of the converter's range, which is 5 V to each side at a gain of 1."""
        return min(self.swing_v * self.gain / 10, 1) if self.swing_v else 1


class EmulatorSettings(Section):
    """Feeds an emulated chip from a recording, or else from `input.scenario`."""

    path: Path | None = None
    rate_hz: float | None = Field(None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ)
    clock_error: float = Field(0, ge=-0.1, le=0.1)
    bus_speed: float = Field(1, ge=0.1, le=1)  # as when the SPI clock follows an idling core
    pause_stretch: float = Field(1, ge=1, le=2)  # the kernel may sleep for twice as long as it is asked to
    jitter_us: float = Field(0, ge=0, le=5000)
    stall_at_s: float | None = Field(None, ge=0)
    stall_s: float = Field(0.2, gt=0, le=60)
    bus_error_at_s: float | None = Field(None, ge=0)


class OneInput(Section):
    kind: Annotated[str, AfterValidator(str.lower)] = "simulator"  # one of those in inputs/registry.py
    rate_hz: float | None = Field(None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ)
    channels: Annotated[tuple[Channel, ...], CommaList] = Field((), max_length=MAX_CHANNELS)
    full_scale: Annotated[tuple[float, float], CommaList] | None = None
    speed: float = Field(1, gt=0, le=100_000)

    path: Path | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    time_column: str | None = None  # a name, or `none`

    port: str | None = None
    baud: int = Field(115_200, ge=300, le=12_000_000)
    topic: str | None = Field(None, pattern=r"^[^+#\x00]+$")
    broker: MqttSettings | None = None  # by default the station's
    device: str | None = None  # a sound card or an IIO device

    scenario: str = "resting"
    seed: int = Field(0, ge=0)
    seconds: int | None = Field(None, ge=1)

    spi: SpiSettings = SpiSettings()
    ads1256: Ads1256Settings = Ads1256Settings()
    emulate: EmulatorSettings | None = None


class InputSettings(OneInput):
    others: tuple[OneInput, ...] = Field((), max_length=3)  # read beside this one, and put on its clock

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    @property
    def all_channels(self) -> tuple[Channel, ...]:
        return tuple(channel for each in (self, *self.others) for channel in each.channels)

    @property
    def is_played(self) -> bool:
        """Its samples are of nobody who lies there now."""
        return self.kind in ("file", "simulator") or self.emulate is not None

    def each_alone(self) -> list["InputSettings"]:
        others = (InputSettings.model_validate(dict(each) | {"speed": self.speed}) for each in self.others)
        return [self.model_copy(update={"others": ()}), *others]

    def as_recorded(self) -> "InputSettings":
        """For a recording, which holds the channels of every input."""
        return self.model_copy(update={"channels": self.all_channels, "others": ()}) if self.others else self

    def with_role(self, role: Role, names: tuple[str, ...]) -> list[int]:
        """The places in `names` of the channels that have a role, or failing that are named after it."""
        wanted = {channel.name.casefold() for channel in self.all_channels if channel.role == role}
        wanted = wanted or ROLE_NAMES.get(role, set())
        return [index for index, name in enumerate(names) if name.casefold() in wanted]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({each.name.casefold() for each in self.all_channels}) < len(self.all_channels):
            raise ValueError("two channels have the same name; give each its own")
        if any("kind" not in each.model_fields_set for each in self.others):
            raise ValueError("each input under `others` needs a kind")
        if self.others and not all(each.channels for each in self.each_alone()):
            raise ValueError("with several inputs, name the channels of each")
        if self.full_scale and self.full_scale[0] >= self.full_scale[1]:
            raise ValueError("full_scale is the lowest value and then the highest, as in [0, 4095]")
        return self
