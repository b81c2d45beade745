"""Where each place of a shared bed keeps its record. One of them goes on with the record from before there were two."""

import contextlib
from pathlib import Path

from restbeat.analysis.observe.memory import Memory
from restbeat.config import Settings
from restbeat.errors import InputError
from restbeat.system.stored import Stored, read_stored, write_stored

PLACES_FILE, PLACES_FOLDER = "places.json", "places"
STATION_FILE = "station.json"


class _Places(Stored):
    first: str = ""  # the place whose record is in the state directory itself


class _Station(Stored):
    memory: Memory = Memory()


def _first_place(settings: Settings) -> str:
    """Once it is stored it stays, so that editing the settings never hands a record to the other person."""
    with contextlib.suppress(InputError):
        if (first := read_stored(settings.state_dir / PLACES_FILE, _Places).first) in settings.places:
            return first
    former: set[str] = set()
    with contextlib.suppress(InputError):
        former = {name.casefold() for name in read_stored(settings.state_dir / STATION_FILE, _Station).memory.channels}

    def claim(name: str) -> tuple[bool, int, bool]:
        place, has_its_own = settings.places[name], _own_folder(settings, name).is_dir()
        return not has_its_own, sum(channel.casefold() in former for channel in place.channels), place.alarms

    return max(settings.places, key=claim)


def _own_folder(settings: Settings, name: str) -> Path:
    return settings.state_dir / PLACES_FOLDER / name


def settings_by_place(settings: Settings) -> dict[str | None, Settings]:
    """First comes the place that has the state directory itself. With no `places`, that one has no name."""
    if not settings.places:
        return {None: settings}
    folders = {_first_place(settings): settings.state_dir}
    folders |= {name: _own_folder(settings, name) for name in settings.places if name not in folders}
    return {name: settings.of_place(name).model_copy(update={"state_dir": own}) for name, own in folders.items()}


def stations_of(settings: Settings) -> list[Settings]:
    """Each place is a station of its own. With no places there is one."""
    return list(settings_by_place(settings).values())


def store_first_place(settings: Settings) -> None:
    """A card that cannot be written is reported by the stores that matter more."""
    with contextlib.suppress(OSError, InputError):
        if settings.places:
            write_stored(settings.state_dir / PLACES_FILE, _Places(first=_first_place(settings)))


def settings_of(settings: Settings, place: str | None) -> Settings:
    """For a command that concerns one person. `place` is its `--place`."""
    if not settings.places:
        if place is None:
            return settings
        first = read_stored(settings.state_dir / PLACES_FILE, _Places).first  # as with --state-dir alone
        stored = {path.name: path for path in (settings.state_dir / PLACES_FOLDER).glob("*")}
        if folder := (stored | {first: settings.state_dir}).get(place):
            return settings.model_copy(update={"state_dir": folder})
        raise InputError(f"There is no place {place!r} here. Leave out --place, or pass the station's --config.")
    if place not in settings.places:
        raise InputError(f"Two people share this bed. Pass --place {' or --place '.join(settings.places)}.")
    return settings_by_place(settings)[place]
