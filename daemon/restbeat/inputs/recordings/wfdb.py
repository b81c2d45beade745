"""PhysioNet's WFDB records: a header, and one or more files of samples.

The format's own library would bring pandas and scipy onto the board, so the common sample formats are read here.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats, Ints
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.inputs.recordings.forms import no_samples
from restbeat.inputs.recordings.markers import sensors_among
from restbeat.inputs.source import Source, pick_columns, told
from restbeat.system.text import detect_encoding

FRAMES = 12_000  # read at once. It is even, as format 212 packs its samples in pairs
BITS = {16: 16, 61: 16, 160: 16, 80: 8, 212: 12, 24: 24, 32: 32}  # by format
WHOLE_TYPES = {16: "<i2", 61: ">i2", 160: "<u2", 80: "u1", 32: "<i4"}
DEFAULT_HZ, DEFAULT_GAIN, MOST_HEADER_BYTES = 250, 200, 1 << 20
_SIGNAL = re.compile(r"(\S+)\s+(\d+)(?:x([1-9]\d?))?(?::\d+)?(?:\+(\d+))?(?:\s+([-+.\deE]+)\S*)?(?:\s+\S+){0,5}\s*(.*)")


@dataclass(frozen=True)
class _Signal:
    file: Path
    format: int
    per_frame: int
    offset_bytes: int
    gain: float
    name: str


def header_of(path: Path) -> Path | None:
    """A record may be named by its header, by its samples, or with no ending."""
    if path.suffix.lower() == ".hea":
        return path
    header = path.with_suffix(".hea") if path.suffix.lower() in (".dat", ".mat") else Path(f"{path}.hea")
    return header if header.is_file() and (path.suffix.lower() in (".dat", ".mat") or not path.exists()) else None


def _read_header(path: Path) -> tuple[float, int | None, list[_Signal]]:
    """The rate of its frames, their number where it is given, and the signals."""
    with path.open("rb") as file:
        data = file.read(MOST_HEADER_BYTES)
    lines = [line.strip() for line in data.decode(detect_encoding(data), "replace").splitlines()]
    try:
        record, *rest = [line for line in lines if line and not line.startswith("#")]
        name, count, *more = record.split()
        if "/" in name:
            raise InputError(f"{path} is a record of several segments. Replay its segments, or their folder.")
        matches = [_SIGNAL.fullmatch(line) for line in rest[: int(count)]]
        signals = [
            _Signal(
                path.with_name(each[1]),
                int(each[2]),
                int(each[3] or 1),
                int(each[4] or 0),
                float(each[5] or 0) or DEFAULT_GAIN,
                each[6] or f"ch{at + 1}",
            )
            for at, each in enumerate(matches)
            if each
        ]
        if not 0 < len(signals) == int(count):
            raise ValueError
        return (
            float(more[0].partition("/")[0]) if more else DEFAULT_HZ,
            int(more[1]) or None if more[1:] else None,
            signals,
        )
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path} is no WFDB header that can be read. Copy the record again.") from None


def _decoded(data: bytes, form: int) -> Floats:
    """The lowest value of a format stands for a lost sample."""
    bits = BITS[form]
    if form in WHOLE_TYPES:
        whole: Ints = np.frombuffer(data[: len(data) - len(data) % (bits // 8)], WHOLE_TYPES[form]).astype(np.intp)
        values = whole - (1 << bits - 1) * (form in (80, 160))
    else:
        a, b, c = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).reshape(-1, 3).T.astype(np.intp)
        packed = a | b << 8 | c << 16 if form == 24 else np.column_stack([a | (b & 15) << 8, c | (b >> 4) << 8]).ravel()
        values = ((packed ^ 1 << bits - 1) - (1 << bits - 1))[: 8 * len(data) // bits]
    return np.where(values == -(1 << bits - 1), np.nan, values)


def _samples(signal: _Signal, signals: list[_Signal], first_frame: int) -> Floats:
    """Up to FRAMES of one signal. Those that share a file take turns within each frame."""
    mates = [each for each in signals if each.file == signal.file]
    width, at = sum(each.per_frame for each in mates), next(at for at, each in enumerate(mates) if each is signal)
    with signal.file.open("rb") as file:
        file.seek(signal.offset_bytes + first_frame * width * BITS[signal.format] // 8)
        values = _decoded(file.read(FRAMES * width * BITS[signal.format] // 8), signal.format)
    before = sum(each.per_frame for each in mates[:at])
    frames = values[: len(values) // width * width].reshape(-1, width)
    return frames[:, before : before + signal.per_frame].ravel() / signal.gain


def open_wfdb(path: Path, settings: InputSettings) -> Source:
    frame_hz, frames, signals = _read_header(path)
    if odd := [each.format for each in signals if each.format not in BITS]:
        raise InputError(f"{path} has samples in format {odd[0]}, which is not read. Convert it to 16 with xform.")
    if missing := [each.file for each in signals if not each.file.is_file()]:
        raise InputError(f"{path} needs {missing[0].name} beside it. Copy the whole record.")
    names, previews = (
        [each.name for each in signals],
        {at: _samples(each, signals, 0) for at, each in enumerate(signals)},
    )
    if not all(map(len, previews.values())):
        raise no_samples(path)
    columns, left_out = (
        (pick_columns(settings.names, names, path), []) if settings.names else sensors_among(previews, names, frame_hz)
    )
    fastest, done = max(signals[at].per_frame for at in columns), 0
    stream = Stream(frame_hz * fastest, tuple(names[at] for at in columns))

    def blocks() -> Iterator[Block]:
        nonlocal done
        while done % FRAMES == 0:
            pieces = [(_samples(signals[at], signals, done), signals[at].per_frame) for at in columns]
            count = min(*(len(piece) // per_frame for piece, per_frame in pieces), (frames or 2**62) - done)
            if count <= 0:
                return
            done, numbers = done + count, np.arange(count * fastest) / fastest
            yield Block(np.array([np.interp(numbers * per, np.arange(len(piece)), piece) for piece, per in pieces]))

    about = told(f"{stream.rate_hz:g} Hz, stated in the file", stream.channels, left_out)
    return Source(stream, blocks(), lambda: done / frames if frames else 0, lambda: about)
