"""All settings. docs/configuration.md describes each."""

import os
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from restbeat.config.alarms import AlarmSettings
from restbeat.config.analysis import (
    ApnoeaSettings,
    HeartSettings,
    MovementSettings,
    PresenceSettings,
    StressSettings,
    Switchable,
    VoiceSettings,
)
from restbeat.config.broker import MqttSettings
from restbeat.config.inputs import InputSettings
from restbeat.config.limits import with_limits
from restbeat.config.methods import ExerciseSettings, FetalSettings, SeatSettings
from restbeat.config.outputs import (
    BackupSettings,
    HistorySettings,
    PinSettings,
    SpeakerSettings,
    WebSettings,
)
from restbeat.config.places import Places
from restbeat.config.reach import (
    HeartbeatSettings,
    Label,
    NotifySettings,
    ResidentSettings,
    WardSettings,
    is_station_name,
)
from restbeat.config.section import Section
from restbeat.errors import InputError
from restbeat.languages import LOCALES
from restbeat.languages.names import name_in_a_sentence

SPI_PINS = {0: (9, 10, 11), 1: (19, 20, 21)}


def default_state_dir() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "restbeat"


def _with_broker(of_input: object, broker: object) -> object:
    if not isinstance(of_input, dict):
        return of_input
    if isinstance(others := of_input.get("others"), list):
        of_input = of_input | {"others": [_with_broker(each, broker) for each in others]}
    return {"broker": broker} | of_input if of_input.get("topic") else of_input


class Settings(Section):
    station: str = "restbeat"
    label: Label | None = None  # whose bed or room it is, as people say it
    resident: ResidentSettings | None = None
    preset: Literal["bed", "pillow", "chair", "car-seat", "wheelchair", "pregnancy", "pet"] = "bed"
    person: str = Field("default", min_length=1, max_length=64)  # whose profile is used
    state_dir: Path = Field(default_factory=default_state_dir)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    language: str = "en"
    time_zone: str | None = None  # by default the system's
    input: InputSettings = InputSettings()
    places: Places = Field(default_factory=dict)  # by name, for two people in one bed

    heart: HeartSettings = HeartSettings()
    movement: MovementSettings = MovementSettings()
    presence: PresenceSettings = PresenceSettings()
    rhythm: Switchable = Switchable()
    stress: StressSettings = StressSettings()
    sleep: Switchable = Switchable()
    apnoea: ApnoeaSettings = ApnoeaSettings()
    snoring: Switchable = Switchable()
    posture: Switchable = Switchable()
    voice: VoiceSettings = VoiceSettings()
    seat: SeatSettings = SeatSettings()
    fetal: FetalSettings = FetalSettings()
    exercise: ExerciseSettings = ExerciseSettings()
    alarms: AlarmSettings = AlarmSettings()

    mqtt: MqttSettings | None = None
    web: WebSettings | None = None
    pins: PinSettings | None = None
    speaker: SpeakerSettings | None = None
    history: HistorySettings = HistorySettings()
    backup: BackupSettings | None = None
    notify: tuple[NotifySettings, ...] = Field((), max_length=10)
    heartbeat: HeartbeatSettings | None = None
    ward: WardSettings = WardSettings()

    @property
    def runs_the_seat_method(self) -> bool:
        is_asked_for = self.alarms.condition_change.enabled or self.seat != SeatSettings()
        return is_asked_for if self.seat.enabled is None else self.seat.enabled

    def states_switched_off(self) -> list[str]:
        """Those that a display must not promise, as they will never come."""
        return [name for name in ("rhythm", "stress", "sleep", "posture", "fetal") if not getattr(self, name).enabled]

    @field_validator("language")
    @classmethod
    def _has_a_catalogue(cls, given: str) -> str:
        if (code := given.lower().replace("_", "-").partition("-")[0]) not in LOCALES:
            raise ValueError(f"choose from {', '.join(LOCALES)}")
        return code

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, given: str | None) -> str | None:
        if given is None:
            return None
        from zoneinfo import available_timezones

        wanted = given.strip().replace(" ", "_").casefold()
        zones = sorted(
            (zone for zone in available_timezones() if f"/{zone.casefold()}".endswith(f"/{wanted}")), key=len
        )
        if not zones:
            raise ValueError("name a zone as in Europe/Berlin; `timedatectl list-timezones` has them all")
        return zones[0]

    @field_validator("station")
    @classmethod
    def _fits_a_topic(cls, name: str) -> str:
        if not is_station_name(name):
            raise ValueError("it is part of MQTT topics, so use 1 to 64 printable characters without /, + or #")
        return name

    @model_validator(mode="before")
    @classmethod
    def _input_shares_the_broker(cls, given: object) -> object:
        if isinstance(given, dict) and "input" in given:
            return given | {"input": _with_broker(given["input"], given.get("mqtt"))}
        return given

    @model_validator(mode="after")
    def _places_fit_a_topic(self) -> Self:
        if name := next((name for name in self.places if not is_station_name(f"{self.station}-{name}")), None):
            raise ValueError(f"{self.station}-{name} is too long for an MQTT topic; shorten the station's name")
        return self

    def of_place(self, name: str) -> "Settings":
        """A place is a station of its own, with its own limits over those of the whole."""
        try:
            alarms = with_limits(self.alarms, self.places[name].limits)
        except InputError as error:
            raise InputError(f"places.{name}.limits: {error}.") from None
        own: dict[str, object] = {"station": f"{self.station}-{name}", "alarms": alarms, "places": {}}
        own["resident"] = self.places[name].resident
        own["label"] = self.places[name].label or (self.label and f"{self.label}, {name_in_a_sentence(name)}")
        if self.mqtt and (username := self.places[name].mqtt_username):
            own["mqtt"] = mqtt = self.mqtt.model_copy(update={"username": username})
            if self.input.broker == self.mqtt:
                own["input"] = self.input.model_copy(update={"broker": mqtt})
        return self.model_copy(update=own)

    @model_validator(mode="after")
    def _each_pin_has_one_job(self) -> Self:
        jobs = [(f"pins.{name}", pin) for name, pin in (self.pins.used() if self.pins else {}).items()]
        if self.input.kind in ("mcp3208", "ads1256"):
            jobs += [("the SPI bus", pin) for pin in SPI_PINS.get(self.input.spi.bus, ())]
        if self.input.kind == "ads1256":
            jobs += [(f"input.ads1256.{name}", pin) for name, pin in self.input.ads1256 if name.endswith("_pin")]
        owners: dict[int, str] = {}
        for job, pin in jobs:
            if pin is not None and owners.setdefault(pin, job) != job:
                raise ValueError(f"{owners[pin]} and {job} both use pin {pin}; move one of them")
        return self
