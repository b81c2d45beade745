"""A spreadsheet as the bytes of a text table."""

import contextlib
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

from restbeat.errors import InputError

MOST_UNPACKED_MB = 200  # a full sheet of four columns
_PRINTER = Path(__file__).with_name("sheet_printer.py")


def _unpacked_mb(path: Path) -> float:
    with contextlib.suppress(zipfile.BadZipFile, NotImplementedError, ValueError), zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist()) / 1e6
    return path.stat().st_size / 1e6


def sheet_bytes(path: Path, piece_bytes: int) -> Iterator[bytes]:
    if _unpacked_mb(path) > MOST_UNPACKED_MB:
        raise InputError(f"{path} unpacks to over {MOST_UNPACKED_MB} MB, the limit for a spreadsheet. Save it as CSV.")
    line = [sys.executable, "-P", str(_PRINTER), str(path)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as printer:
        assert printer.stdout
        while piece := printer.stdout.read(piece_bytes):
            yield piece
    if printer.returncode:
        raise InputError(
            f"{path} is not a spreadsheet that can be read. If it is a zip archive, unpack it. If it is locked, "
            "damaged or has cells far from its table, save the data as CSV."
        )
