"""Every kind of live input. A new one is a module with `open_input(settings)`, and one line here."""

from dataclasses import dataclass

from restbeat.errors import InputError


@dataclass(frozen=True)
class Driver:
    module: str  # in `restbeat.inputs`. It is imported only when it is used
    cannot_watch: str = ""  # what `doctor` and `setup` warn of


CUTS_SLOW_SIGNALS = (
    "A sound card cuts slow signals, so it feels the heart but seldom breathing. Do not rely on it for stopped "
    "breathing or apnoea. The summary says when only the heart is watched."
)
DRIVERS = {
    "mcp3208": Driver("converter.converter"),
    "ads1256": Driver("converter.converter"),
    "serial": Driver("senders.serial_port"),
    "pipe": Driver("senders.pipe"),
    "mqtt": Driver("senders.mqtt"),
    "sound": Driver("senders.sound_card", CUTS_SLOW_SIGNALS),
    "iio": Driver("senders.iio"),
    "file": Driver("played_file"),
    "simulator": Driver("simulator.played"),
}
SEVERAL = "several.combined"  # the module for an input that has others beside it


def driver_of(kind: str) -> Driver:
    if kind not in DRIVERS:
        raise InputError(f"input.kind: there is no input {kind[:40]!r}. Choose from {', '.join(DRIVERS)}.")
    return DRIVERS[kind]
