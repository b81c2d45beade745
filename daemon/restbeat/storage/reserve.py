"""Room on the card that is kept back, so that alarms can still be stored when everything else has filled it."""

import contextlib
import os
import shutil
from pathlib import Path

RESERVE_FILE = "reserve"
RESERVE_BYTES = 4 << 20
STEP_BYTES = 128 << 10  # given up at a time, since the history would soon take the rest


def keep_reserve(state_dir: Path) -> None:
    with contextlib.suppress(OSError):
        if shutil.disk_usage(state_dir).free > 2 * RESERVE_BYTES:
            with (state_dir / RESERVE_FILE).open("ab") as file:
                os.posix_fallocate(file.fileno(), 0, RESERVE_BYTES)


def make_room(state_dir: Path) -> bool:
    """False where that cannot help: the card is not full, or the reserve is spent."""
    try:
        size = (state_dir / RESERVE_FILE).stat().st_size
        if not size or shutil.disk_usage(state_dir).free >= 2 * STEP_BYTES:
            return False
        os.truncate(state_dir / RESERVE_FILE, max(size - STEP_BYTES, 0))
    except OSError:
        return False
    return True
