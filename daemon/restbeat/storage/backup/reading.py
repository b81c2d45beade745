"""Checks the whole of a backup, and touches nothing."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from restbeat.errors import InputError
from restbeat.storage.backup import contents
from restbeat.storage.backup.contents import Manifest, Packed

KNOWN_FORMAT = 1  # of every file in it
LARGEST_TEXT_BYTES = 20_000_000
SQLITE_VERSION_AT = slice(60, 64)  # in a database's header


def _is_newer(name: str, start: bytes) -> bool:
    if name.endswith(".db"):
        return int.from_bytes(start[SQLITE_VERSION_AT]) > KNOWN_FORMAT
    try:
        return name.endswith(".json") and bool(json.loads(start)["format"] > KNOWN_FORMAT)
    except (ValueError, TypeError, KeyError, RecursionError):
        return False  # it was damaged before it was packed, and the station will say so


def _check_file(archive: zipfile.ZipFile, name: str, packed: Packed) -> bool:
    """Returns whether it is from a newer release."""
    with archive.open(name) as file:
        digest = hashlib.sha256(start := file.read(LARGEST_TEXT_BYTES))
        while chunk := file.read(contents.CHUNK_BYTES):
            digest.update(chunk)
    if (archive.getinfo(name).file_size, digest.hexdigest()) != (packed.size, packed.sha256):
        raise ValueError
    return _is_newer(name, start)


def _checked(path: Path, archive: zipfile.ZipFile) -> Manifest:
    newer, entries = InputError(f"{path} is from a newer Restbeat. Upgrade, and then restore it."), archive.infolist()
    if len(entries) > contents.MOST_FILES + 1 or sum(each.file_size for each in entries) > contents.MOST_BYTES:
        limit = f"{contents.MOST_BYTES / 1e9:g} GB in {contents.MOST_FILES} files"
        raise InputError(f"{path} unpacks to more than {limit}, which is the limit. Choose another backup.")
    for each in (each for each in entries if each.filename.endswith(".json") and each.file_size > LARGEST_TEXT_BYTES):
        raise InputError(
            f"{path} holds {each.filename[:100]!r} with over {LARGEST_TEXT_BYTES / 1e6:g} MB, which is the limit. "
            "Choose another backup."
        )
    with archive.open(contents.MANIFEST) as file:
        if _is_newer(contents.MANIFEST, text := file.read(LARGEST_TEXT_BYTES)):
            raise newer
    manifest, names = Manifest.model_validate_json(text), [each.filename for each in entries]
    if odd := [name for name in (*names, *manifest.files) if name != contents.MANIFEST and not contents.belongs(name)]:
        raise InputError(
            f"{path} holds {odd[0][:100]!r}, which lies outside a station's state. Do not trust this file."
        )
    if (
        sorted(names) != sorted([*manifest.files, contents.MANIFEST])
        or manifest.files[contents.SETTINGS].size > LARGEST_TEXT_BYTES
    ):
        raise ValueError
    if sum(_check_file(archive, name, packed) for name, packed in manifest.files.items()):
        raise newer
    return manifest


@contextmanager
def open_backup(path: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    with path.open("rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            manifest = _checked(path, archive)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError):
            raise InputError(
                f"{path} is damaged, or is no Restbeat backup. Copy it again, or take an older one."
            ) from None
        with archive:
            yield archive, manifest
