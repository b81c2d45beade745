"""Puts a backup in the place of a station's state, and keeps what it replaces.

All is unpacked beside the state first. A note then says how far the exchange has come, so that the next start or
restore finishes it after a kill.
"""

import contextlib
import json
import os
import shutil
import sqlite3
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Literal

from restbeat.errors import InputError
from restbeat.storage.backup import contents
from restbeat.storage.backup.contents import Manifest
from restbeat.system.files import PRIVATE_FILE, PRIVATE_FOLDER, give_to_the_folders_owner, make_folder, sync_folder
from restbeat.system.stored import Stored, read_stored, write_stored

UNPACKED, REPLACED, NOTE_FILE = "restoring", "replaced", "restoring.json"
# A database's log goes with it. What waits for a phone or a ward's answer belongs to the state that is replaced.
EXCHANGED = {pattern.split("/")[0] + ("*" if pattern.endswith(".db") else "") for pattern in contents.PATTERNS}
EXCHANGED -= set(contents.SECRET_FILES)  # a backup without them leaves the station's own
EXCHANGED |= {"phones.json", "backlog.json", "closing.json", "ward-alarms.json"}
SPARE_BYTES = 20_000_000


class _Exchange(Stored):
    step: Literal["none", "moving_out", "moving_in"] = "none"
    kept_in: str = ""


def new_replaced_folder(state_dir: Path) -> Path:
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-%H%M-"), dir=make_folder(state_dir / REPLACED)))
    give_to_the_folders_owner(folder)
    return folder


def _without_the_moment(path: Path) -> None:
    """What was going on at the time of the backup is long over: its alarms, its pause, and who was in bed."""
    if path.name == "alarms.db":
        with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(path)) as db:
            db.executescript("DELETE FROM active; DELETE FROM outbox")
            return
        path.unlink()
    elif path.name == "station.json":
        try:
            old = json.loads(path.read_bytes())
            kept = {name: old[name] for name in ("format", "record", "last_test") if name in old}
            kept["memory"] = old.get("memory", {}) | {"state": "nobody", "belief": {}, "crossed_level": None}
            state = (old.get("judge") or {}).get("state") or old.get("safety") or {}  # the second is de6a51b's
            kept["judge"] = {"version": 2, "state": {"ended": state.get("ended", [])}}
            path.write_text(json.dumps(kept))
        except (ValueError, TypeError, AttributeError, RecursionError):
            path.unlink()


def unpack(archive: zipfile.ZipFile, manifest: Manifest, state_dir: Path) -> None:
    unpacked = state_dir / UNPACKED
    shutil.rmtree(unpacked, ignore_errors=True)
    if shutil.disk_usage(state_dir).free < (needed := sum(each.size for each in manifest.files.values()) + SPARE_BYTES):
        raise InputError(f"The restore needs {needed / 1e6:.0f} MB free in {state_dir}. Nothing was changed.")
    make_folder(unpacked)
    for name in manifest.files.keys() - {contents.SETTINGS}:
        make_folder((path := unpacked / name.removeprefix(f"{contents.STATE}/")).parent)
        with archive.open(name) as source, path.open("wb") as target:
            shutil.copyfileobj(source, target, contents.CHUNK_BYTES)
        _without_the_moment(path)
    for path in (unpacked, *unpacked.rglob("*")):
        give_to_the_folders_owner(path)
        path.chmod(PRIVATE_FOLDER if path.is_dir() else PRIVATE_FILE)
        handle = os.open(path, os.O_RDONLY)
        os.fsync(handle)
        os.close(handle)


def exchange(state_dir: Path, kept_in: Path) -> None:
    write_stored(state_dir / NOTE_FILE, _Exchange(step="moving_out", kept_in=kept_in.name))
    finish_interrupted_restore(state_dir)


def finish_interrupted_restore(state_dir: Path) -> None:
    note, unpacked = read_stored(state_dir / NOTE_FILE, _Exchange), state_dir / UNPACKED
    if note.step == "none":
        return
    if note.step == "moving_out":
        kept_in = make_folder(state_dir / REPLACED / Path(note.kept_in).name)
        for pattern in EXCHANGED | {name for name in contents.SECRET_FILES if (unpacked / name).exists()}:
            for path in list(state_dir.glob(pattern)):
                path.rename(kept_in / path.name)
        sync_folder(kept_in)
        write_stored(state_dir / NOTE_FILE, _Exchange(step="moving_in", kept_in=note.kept_in))
    for path in list(unpacked.glob("*")):
        path.rename(state_dir / path.name)
    sync_folder(state_dir)
    (state_dir / NOTE_FILE).unlink()
    shutil.rmtree(unpacked, ignore_errors=True)
