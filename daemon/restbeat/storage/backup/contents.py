"""What a backup holds. It is a ZIP file with a manifest."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from pydantic import BaseModel, Field

from restbeat.errors import InputError
from restbeat.storage.devices import DEVICES_FILE
from restbeat.storage.staff import STAFF_FILE
from restbeat.system.stored import Stored, read_stored

MANIFEST, SETTINGS, STATE = "manifest.json", "settings.yaml", "state"
LAST_BACKUP_FILE = "backup.json"
MOST_BYTES, MOST_FILES = 4_000_000_000, 20_000  # unpacked. A history stops at 1 GB unless that is changed
CHUNK_BYTES = 1 << 20
RECORD = (
    "history.db",
    "nights.db",
    "alarms.db",
    "profiles.json",
    "words.json",
    "station.json",
    "weeks.json",
    "clips/*.csv.gz",
)
RECORD_FOLDERS = ("", "former/*/", "places/*/", "places/*/former/*/")
SECRET_FILES = {STAFF_FILE: "the staff's PINs", DEVICES_FILE: "the keys of paired phones and displays"}
PATTERNS = (
    *(folder + name for folder in RECORD_FOLDERS for name in RECORD),
    *("places.json", "ward.json", "journal.db", *SECRET_FILES),
)


class Packed(BaseModel):
    size: int = Field(ge=0)
    sha256: str


class Manifest(Stored):
    version: str = ""  # of the program that made it
    station: str = ""
    made: str = ""
    has_state: bool = True
    files: dict[str, Packed] = Field(default_factory=dict)


class LastBackup(Stored):
    at_s: float | None = None


def state_files(state_dir: Path) -> Iterator[Path]:
    return (path for pattern in PATTERNS for path in sorted(state_dir.glob(pattern)) if path.is_file())


def belongs(name: str) -> bool:
    """Whether a backup may hold a file of that name. Nothing else is ever unpacked."""
    parts = name.split("/")
    if {"", ".", ".."} & set(parts) or "\\" in name or not name.isprintable():
        return False
    patterns = (f"{STATE}/{pattern}" for pattern in PATTERNS)
    return name == SETTINGS or any(
        len(parts) == each.count("/") + 1 and PurePosixPath(name).match(each) for each in patterns
    )


def last_backup_s(state_dir: Path) -> float | None:
    try:
        return read_stored(state_dir / LAST_BACKUP_FILE, LastBackup).at_s
    except InputError:
        return None
