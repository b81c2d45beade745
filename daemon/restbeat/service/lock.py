"""One daemon to a state directory."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from restbeat.errors import InputError
from restbeat.system.files import make_folder


@contextmanager
def sole_owner(state_dir: Path) -> Iterator[None]:
    """The lock is on the directory itself, so it works on a full or read-only disk and dies with the process."""
    try:
        handle = os.open(make_folder(state_dir), os.O_RDONLY | os.O_DIRECTORY)
    except OSError:
        handle = None  # the history will report it; monitoring must start anyway
    try:
        try:
            if handle is not None:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another Restbeat is using {state_dir}. Stop it first (sudo systemctl stop restbeat), "
                "or give this one its own --state-dir."
            ) from None
        yield
    finally:
        if handle is not None:
            os.close(handle)
