"""A recording that comes through a pipe. It is copied first, because the readers look at its start more than once."""

import atexit
import os
import select
import shutil
import tempfile
import time
from pathlib import Path

from restbeat.errors import InputError

PIECE_BYTES, MOST_BYTES = 1 << 20, 4 << 30
PATIENCE_S, LEAST_BYTES_PER_S = 8, 200_000  # a live sender is slower than this, and never ends


def refuse_a_device(path: Path) -> None:
    if path.is_char_device() and path != Path(os.devnull):
        raise InputError(
            f"{path} is a device, not a recording. To watch a serial port, set input.kind: serial and input.port."
        )


def as_a_file(path: Path) -> Path:
    refuse_a_device(path)
    if not path.is_fifo():
        return path
    folder = tempfile.mkdtemp(prefix="restbeat-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with path.open("rb", 0) as pipe, (copy := Path(folder) / path.name).open("wb") as file:
        file.write(pipe.read(PIECE_BYTES))
        started_s = time.monotonic()
        while select.select([pipe], [], [], PATIENCE_S)[0]:
            if not file.write(pipe.read(PIECE_BYTES)):
                return copy
            if file.tell() > MOST_BYTES:
                raise InputError(f"Over {MOST_BYTES >> 30} GB come through {path}. Give the file's own path.")
            if time.monotonic() - started_s > PATIENCE_S + file.tell() / LEAST_BYTES_PER_S:
                break
    raise InputError(f"{path} is a live stream, not a recording. Watch it with `restbeat run` and input.kind: pipe.")
