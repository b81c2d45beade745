"""The records of people who have gone. Each is a state directory of its own, which no page shows.

Closing a record moves several files. A note says that it has begun, so that a start after a kill can finish it.
"""

import os
import shutil
import tempfile
import time
from pathlib import Path

from restbeat.storage.database import move_database
from restbeat.storage.history import HISTORY_FILE
from restbeat.storage.nights_file import NIGHTS_FILE, WEEKS_FILE
from restbeat.storage.profiles import move_profile
from restbeat.storage.words import WORDS_FILE
from restbeat.system.files import make_folder
from restbeat.system.stored import Stored, read_stored, write_stored

FORMER = "former"
CLOSING_FILE = "closing.json"
DAMAGED_FILES = ("alarms.db.damaged-*", "station.json.damaged-*", "phones.json.damaged-*")


class _Closing(Stored):
    folder: str = ""
    next_record: int = 0


def begin_closing(state_dir: Path, next_record: int) -> Path:
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-%H%M-"), dir=make_folder(state_dir / FORMER)))
    write_stored(state_dir / CLOSING_FILE, _Closing(folder=folder.name, next_record=next_record))
    return folder


def end_closing(state_dir: Path) -> None:
    (state_dir / CLOSING_FILE).unlink(missing_ok=True)


def finish_interrupted_closing(state_dir: Path, person: str) -> int | None:
    """Moves what is left, and gives the new record's number. The caller ends the closing once that is stored."""
    closing = read_stored(state_dir / CLOSING_FILE, _Closing)
    if not closing.folder:
        return None
    folder = make_folder(state_dir / FORMER / Path(closing.folder).name)
    move_files(state_dir, person, folder, with_history=True)
    return closing.next_record


def move_files(state_dir: Path, person: str, folder: Path, with_history: bool) -> None:
    """What the folder already has was moved before, and its namesake here is the next person's."""
    move_profile(state_dir, person, folder)
    for pattern in (WORDS_FILE, WEEKS_FILE, "clips", *DAMAGED_FILES):
        for path in state_dir.glob(pattern):
            if not (folder / path.name).exists():
                path.rename(folder / path.name)
    if not (folder / NIGHTS_FILE).exists():
        move_database(state_dir / NIGHTS_FILE, folder)
    if with_history and not (folder / HISTORY_FILE).exists():
        move_database(state_dir / HISTORY_FILE, folder)


def former_records(state_dir: Path) -> dict[str, Path]:
    return {path.name: path for path in sorted((state_dir / FORMER).glob("*"), reverse=True) if path.is_dir()}


def erase(folder: Path) -> None:
    """Overwritten first, so that the card's free space does not keep what the file system still can reach."""
    for path in (path for path in folder.rglob("*") if path.is_file() and not path.is_symlink()):
        with path.open("r+b", buffering=0) as file:
            for _ in range(path.stat().st_size // 65_536 + 1):
                file.write(bytes(65_536))
            os.fsync(file.fileno())
    shutil.rmtree(folder)
