"""Small JSON files in the state directory. Each has a format version, and is replaced whole or not at all."""

import json
import os
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict

from restbeat.errors import InputError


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
        raise InputError(f"{path} is damaged. Restore it from a backup, or move it away to start afresh.") from None


def write_stored(path: Path, content: Stored) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    try:
        with partial.open("w", encoding="utf-8") as file:
            file.write(content.model_dump_json())
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
