"""A WAV file whose logger lost power before it wrote the length into the header."""

import io
import re
import struct
from pathlib import Path
from typing import Any

HEAD_BYTES = 1 << 16  # in which the samples begin
_TO_THE_END = b"\xff" * 4  # the length that a file written to a pipe has
_CHUNK = struct.Struct("<4sI")
_TAGS = (b"ID3", b"TAG", b"APET")  # which taggers append without a chunk


def _stale_length_at(file: io.BufferedReader, file_bytes: int) -> int | None:
    head, at = file.read(HEAD_BYTES), 12
    while head.startswith(b"RIFF") and at + _CHUNK.size <= len(head):
        name, size = _CHUNK.unpack_from(head, at)
        end = at + _CHUNK.size + size
        if name == b"data":
            file.seek(end)
            return None if _ends_the_samples(file.read(_CHUNK.size + 1), file_bytes - end) else at + len(name)
        at = end + size % 2
    return None


def _ends_the_samples(after: bytes, left_bytes: int) -> bool:
    """Nothing follows them but tags or another chunk."""
    if len(after) <= _CHUNK.size:
        return True
    name, size = _CHUNK.unpack(after.removeprefix(b"\0")[: _CHUNK.size])
    return name.startswith(_TAGS) or bool(re.fullmatch(rb"[\w ]{4}", name) and size <= left_bytes)


class _Mended(io.FileIO):
    """Reads as though the header let the samples run to the end. The file itself stays as it is."""

    def __init__(self, path: Path, length_at: int) -> None:
        super().__init__(path)
        self._length_at = length_at

    def readinto(self, buffer: Any) -> int:
        first, count = self.tell(), super().readinto(buffer) or 0
        for at, byte in enumerate(_TO_THE_END, self._length_at - first):
            if 0 <= at < count:
                memoryview(buffer)[at] = byte
        return count


def whole_sound(path: Path) -> io.FileIO:
    with path.open("rb") as file:
        length_at = _stale_length_at(file, path.stat().st_size)
    return io.FileIO(path) if length_at is None else _Mended(path, length_at)
