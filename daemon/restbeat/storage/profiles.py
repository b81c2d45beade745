"""The store of each person's own values."""

import threading
from pathlib import Path

from pydantic import Field

from restbeat.analysis.learned import Profile
from restbeat.system.stored import Stored, read_stored, write_stored

PROFILES_FILE = "profiles.json"
_CHANGING = threading.Lock()  # the daemon writes from several threads


class _Profiles(Stored):
    people: dict[str, Profile] = Field(default_factory=dict)


def read_profile(state_dir: Path, person: str) -> Profile:
    return read_stored(state_dir / PROFILES_FILE, _Profiles).people.get(person.casefold(), Profile())


def update_profile(state_dir: Path, person: str, **values: object) -> None:
    """A value of None leaves the stored one as it is."""
    with _CHANGING:
        people = read_stored(state_dir / PROFILES_FILE, _Profiles).people
        kept = people.get(person.casefold(), Profile()).model_dump()
        profile = Profile.model_validate(kept | {name: value for name, value in values.items() if value is not None})
        if profile != people.get(person.casefold(), Profile()):
            write_stored(state_dir / PROFILES_FILE, _Profiles(people=people | {person.casefold(): profile}))


def move_profile(state_dir: Path, person: str, folder: Path) -> None:
    with _CHANGING:
        people, name = dict(read_stored(state_dir / PROFILES_FILE, _Profiles).people), person.casefold()
        if name in people:
            write_stored(folder / PROFILES_FILE, _Profiles(people={name: people.pop(name)}))
            write_stored(state_dir / PROFILES_FILE, _Profiles(people=people))
