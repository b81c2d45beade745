"""Recognises a file's form by its first bytes. Reading it is another module's job."""

import zlib
from enum import Enum, auto
from pathlib import Path

from restbeat.errors import InputError

HEAD_BYTES, EDF_HEAD_BYTES = 2048, 256


class Form(Enum):
    TEXT = auto()
    SOUND = auto()
    EDF = auto()
    BDF = auto()
    SPREADSHEET = auto()
    ARRAY = auto()


_MARKS = {
    Form.SOUND: (b"RIFF", b"RF64", b"RIFX", b"fLaC", b"OggS", b"riff.\x91", b"caff\0"),
    Form.ARRAY: (b"\x93NUMPY",),
    Form.BDF: (b"\xffBIOSEMI",),
    Form.SPREADSHEET: (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
}
_EDF_MARK, _GZIP_MARK = b"0       ", b"\x1f\x8b"
_MATLAB = "a MATLAB file. Export the signal with writematrix(x(:), 'night.csv'), and pass its rate with --rate"
_UNPACK = "packed. Unpack it first; only gzipped text is read as it is"
_NOT_READ = {
    b"MATLAB 5.0 MAT": _MATLAB,
    b"MATLAB 7.3 MAT": _MATLAB,
    b"Octave-1": _MATLAB,
    b"\x89HDF": "an HDF5 file. Export the signal as CSV",
    b"%PDF": "a PDF. Save the data as CSV, WAV or EDF",
    b"7z\xbc\xaf": _UNPACK,
    b"Rar!": _UNPACK,
    b"\xfd7zXZ": _UNPACK,
    b"BZh9": _UNPACK,
}


def refuse_unreadable(path: Path, head: bytes) -> None:
    # Version 4 has no mark: it begins with a small number for its type.
    old_matlab = path.suffix.lower() == ".mat" and head[1:4] == bytes(3)
    what = _MATLAB if old_matlab else next((what for mark, what in _NOT_READ.items() if head.startswith(mark)), None)
    if what:
        raise InputError(f"{path} is {what}.")


def form_of(path: Path) -> Form:
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    refuse_unreadable(path, head)
    if head.startswith(_GZIP_MARK) and _form_by(_unpacked(head)) is not Form.TEXT:
        raise InputError(f"{path} is {_UNPACK}.")
    return _form_by(head)


def no_samples(path: Path) -> InputError:
    return InputError(f"{path} has a header and no samples. Check that the recorder ran, and that the copy is whole.")


def _unpacked(head: bytes) -> bytes:
    try:
        return zlib.decompressobj(wbits=31).decompress(head, EDF_HEAD_BYTES)
    except zlib.error:
        return b""  # the reader of text names the damage


def _form_by(head: bytes) -> Form:
    if head.startswith(_EDF_MARK) and b"\n" not in head[:EDF_HEAD_BYTES]:
        return Form.EDF
    if head.startswith(b"PK") and head[30:][: int.from_bytes(head[26:28], "little")].endswith(
        b".npy"
    ):  # its first name
        return Form.ARRAY
    if head.startswith(b"FORM") and head[8:11] == b"AIF":  # and not a title such as "FORMAT 2"
        return Form.SOUND
    return next((form for form, marks in _MARKS.items() if head.startswith(marks)), Form.TEXT)
