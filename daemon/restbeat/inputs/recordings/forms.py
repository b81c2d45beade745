"""Recognises a file's form by its first bytes. Reading it is another module's job."""

from enum import Enum, auto
from pathlib import Path

from restbeat.errors import InputError


class Form(Enum):
    TEXT = auto()
    SOUND = auto()
    EDF = auto()
    BDF = auto()
    SPREADSHEET = auto()


_MARKS = {
    Form.SOUND: (b"RIFF", b"RF64", b"RIFX", b"fLaC", b"OggS", b"FORM"),
    Form.BDF: (b"\xffBIOSEMI",),
    Form.SPREADSHEET: (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
}
_EDF_MARK = b"0       "
_MATLAB = "a MATLAB file. Export the signal with writematrix(x(:), 'night.csv'), and pass its rate with --rate"
_UNPACK = "packed. Unpack it first; only gzip is read as it is"
_NOT_READ = {
    b"MATLAB 5.0 MAT": _MATLAB,
    b"MATLAB 7.3 MAT": _MATLAB,
    b"Octave-1": _MATLAB,
    b"\x89HDF": "an HDF5 file. Export the signal as CSV",
    b"\x93NUMPY": "a NumPy array. Export it with numpy.savetxt",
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
            head = file.read(256)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    refuse_unreadable(path, head)
    if head.startswith(_EDF_MARK) and b"\n" not in head:
        return Form.EDF
    return next((form for form, marks in _MARKS.items() if head.startswith(marks)), Form.TEXT)
