"""Writes a backup, also while the daemon runs. The file is there whole or not at all."""

import contextlib
import hashlib
import sqlite3
import tempfile
import threading
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import yaml

from restbeat.config import Settings
from restbeat.config.dump import SettingsDump
from restbeat.errors import InputError
from restbeat.events import iso_time
from restbeat.storage.backup import contents
from restbeat.storage.backup.contents import LastBackup, Manifest, Packed
from restbeat.system.files import replacing
from restbeat.system.stored import write_stored
from restbeat.system.version import version


@contextlib.contextmanager
def _steady(path: Path, scratch: Path) -> Iterator[Path]:
    """A database is copied as it stood at one moment. Every other file is only ever replaced whole."""
    if path.suffix != ".db":
        yield path
        return
    copy = scratch / "copy.db"
    try:
        with (
            contextlib.closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as source,
            contextlib.closing(sqlite3.connect(copy)) as target,
        ):
            source.backup(target)
        yield copy
    finally:
        copy.unlink(missing_ok=True)


def _pack(archive: zipfile.ZipFile, name: str, path: Path, stop: threading.Event) -> Packed:
    digest, size = hashlib.sha256(), 0
    with path.open("rb") as source, archive.open(name, "w", force_zip64=True) as target:
        while chunk := source.read(contents.CHUNK_BYTES):
            if stop.is_set():
                raise InterruptedError
            digest.update(chunk)
            size += target.write(chunk)
    return Packed(size=size, sha256=digest.hexdigest())


def _pack_state(
    archive: zipfile.ZipFile, paths: list[Path], state_dir: Path, scratch: Path, stop: threading.Event
) -> tuple[dict[str, Packed], list[str]]:
    """The files that are in it, and those that could not be read."""
    files, left_out = {}, []
    for path in paths:
        name = f"{contents.STATE}/{path.relative_to(state_dir).as_posix()}"
        try:
            with _steady(path, scratch) as steady:
                files[name] = _pack(archive, name, steady, stop)
        except FileNotFoundError:
            continue  # an old clip has just made room for a new one
        except sqlite3.OperationalError as error:
            raise InputError(f"Cannot copy {path} ({error}). Run as the daemon's user, with room for it.") from None
        except sqlite3.DatabaseError:
            left_out.append(f"{path}, which is damaged")
    return files, left_out


def write_backup(
    out: Path,
    settings: Settings,
    with_state: bool = True,
    with_secrets: bool = False,
    stop: threading.Event | None = None,
) -> list[str]:
    """Returns what it has left out, in words."""
    dump, stop, state_dir = SettingsDump(settings, with_secrets), stop or threading.Event(), settings.state_dir
    paths = list(contents.state_files(state_dir)) if with_state else []
    for path in [path for path in paths if path.name in contents.SECRET_FILES and not with_secrets]:
        paths.remove(path)
        dump.left_out.append(contents.SECRET_FILES[path.name])
    if not with_state:
        dump.leave_out_the_people()
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=out.parent) as folder:
        text = Path(folder) / contents.SETTINGS
        text.write_text(yaml.safe_dump(dump.tree, allow_unicode=True, sort_keys=False), "utf-8")
        with replacing(out) as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                files, unread = _pack_state(archive, paths, state_dir, Path(folder), stop)
                files[contents.SETTINGS] = _pack(archive, contents.SETTINGS, text, stop)
                about = {"version": version(), "station": settings.station, "made": iso_time(time.time())}
                manifest = Manifest.model_validate(about | {"has_state": with_state, "files": files})
                archive.writestr(contents.MANIFEST, manifest.model_dump_json(indent=1))
            if sum(each.size for each in files.values()) > contents.MOST_BYTES or len(files) > contents.MOST_FILES:
                raise InputError("This is more than a restore takes. Erase former records, or lower history.max_mb.")
    if with_state and state_dir.is_dir():
        with contextlib.suppress(OSError, InputError):
            write_stored(state_dir / contents.LAST_BACKUP_FILE, LastBackup(at_s=time.time()))
    return dump.left_out + unread
