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
from restbeat.storage.staff import STAFF_FILE
from restbeat.system.files import sync_folder
from restbeat.system.stored import Stored, read_stored, write_stored

UNPACKED, REPLACED, NOTE_FILE = "restoring", "replaced", "restoring.json"
# A database's log goes with it. What waits for a phone or a ward's answer belongs to the state that is replaced.
EXCHANGED = {pattern.split("/")[0] + ("*" if pattern.endswith(".db") else "") for pattern in contents.PATTERNS} - {
    STAFF_FILE
}
EXCHANGED |= {"phones.json", "closing.json", "ward-alarms.json"}
SPARE_BYTES = 20_000_000


class _Exchange(Stored):
    step: Literal["none", "moving_out", "moving_in"] = "none"
    kept_in: str = ""


def new_replaced_folder(state_dir: Path) -> Path:
    (state_dir / REPLACED).mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-%H%M-"), dir=state_dir / REPLACED))
    for each in (folder, folder.parent):
        _hand_over(each, state_dir)
    return folder


def _hand_over(path: Path, state_dir: Path) -> None:
    """A restore is often run as root, and the daemon is not."""
    if os.geteuid() == 0:
        os.chown(path, state_dir.stat().st_uid, state_dir.stat().st_gid)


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
        except (ValueError, TypeError, AttributeError):
            path.unlink()


def unpack(archive: zipfile.ZipFile, manifest: Manifest, state_dir: Path) -> None:
    unpacked = state_dir / UNPACKED
    shutil.rmtree(unpacked, ignore_errors=True)
    if shutil.disk_usage(state_dir).free < (needed := sum(each.size for each in manifest.files.values()) + SPARE_BYTES):
        raise InputError(f"The restore needs {needed / 1e6:.0f} MB free in {state_dir}. Nothing was changed.")
    unpacked.mkdir()
    for name in manifest.files.keys() - {contents.SETTINGS}:
        (path := unpacked / name.removeprefix(f"{contents.STATE}/")).parent.mkdir(parents=True, exist_ok=True)
        with archive.open(name) as source, path.open("wb") as target:
            shutil.copyfileobj(source, target, contents.CHUNK_BYTES)
        _without_the_moment(path)
    for path in (unpacked, *unpacked.rglob("*")):
        _hand_over(path, state_dir)
        path.chmod(0o750 if path.is_dir() else 0o600 if path.name == STAFF_FILE else 0o640)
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
        (kept_in := state_dir / REPLACED / Path(note.kept_in).name).mkdir(parents=True, exist_ok=True)
        for pattern in EXCHANGED | {path.name for path in unpacked.glob(STAFF_FILE)}:
            for path in list(state_dir.glob(pattern)):
                path.rename(kept_in / path.name)
        sync_folder(kept_in)
        write_stored(state_dir / NOTE_FILE, _Exchange(step="moving_in", kept_in=note.kept_in))
    for path in list(unpacked.glob("*")):
        path.rename(state_dir / path.name)
    sync_folder(state_dir)
    (state_dir / NOTE_FILE).unlink()
    shutil.rmtree(unpacked, ignore_errors=True)
