"""Small JSON files in the state directory. Each has a format version, and is replaced whole or not at all."""

import itertools
import json
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict

from restbeat.errors import InputError
from restbeat.system.files import make_folder, replacing


class DamagedError(InputError):
    pass


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
    format: int = 1


T = TypeVar("T", bound=Stored)


def read_stored(path: Path, kind: type[T]) -> T:
    """What the file holds, or the empty form if there is no file."""
    try:
        document = json.loads(path.read_bytes())
        if document["format"] > kind().format:
            raise InputError(f"{path} is from a newer Restbeat. Upgrade to read it.")
        return kind.model_validate(document)
    except (FileNotFoundError, NotADirectoryError):
        return kind()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Run as the daemon's user.") from None
    except (ValueError, TypeError, KeyError, RecursionError):
        raise DamagedError(f"{path} is damaged. Restore it from a backup, or move it away to start afresh.") from None


def name_aside(path: Path) -> Path:
    """A damaged file may still hold most of its data, so it is renamed and never deleted."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def write_stored(path: Path, content: Stored) -> None:
    """A newer release's file is refused, and a damaged one is set aside first."""
    try:
        read_stored(path, type(content))
    except DamagedError:
        path.rename(name_aside(path))
    make_folder(path.parent)
    with replacing(path) as file:
        file.write(content.model_dump_json().encode())
