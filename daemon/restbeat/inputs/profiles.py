"""The store of each person's own values."""

from pathlib import Path

from pydantic import Field

from restbeat.analysis.learned import Profile
from restbeat.store import Stored, read_stored, write_stored

PROFILES_FILE = "profiles.json"


class _Profiles(Stored):
    people: dict[str, Profile] = Field(default_factory=dict)


def read_profile(state_dir: Path, person: str) -> Profile:
    return read_stored(state_dir / PROFILES_FILE, _Profiles).people.get(person.casefold(), Profile())


def update_profile(state_dir: Path, person: str, **values: object) -> None:
    """A value of None leaves the stored one as it is."""
    people = read_stored(state_dir / PROFILES_FILE, _Profiles).people
    kept = people.get(person.casefold(), Profile()).model_dump()
    profile = Profile.model_validate(kept | {name: value for name, value in values.items() if value is not None})
    write_stored(state_dir / PROFILES_FILE, _Profiles(people=people | {person.casefold(): profile}))
