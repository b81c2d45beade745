"""PhysioNet's WFDB records: a header, and one or more files of samples. Their library is loaded only for them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.inputs.recordings.forms import no_samples
from restbeat.inputs.recordings.markers import sensors_among
from restbeat.inputs.source import Source, pick_columns, told

FRAMES = 60_000  # read at once
MOST_HEADER_BYTES = 1 << 20


def header_of(path: Path) -> Path | None:
    """A record may be named by its header, by its samples, or with no ending."""
    if path.suffix.lower() == ".hea":
        return path
    header = path.with_suffix(".hea") if path.suffix.lower() in (".dat", ".mat") else Path(f"{path}.hea")
    return header if header.is_file() and (path.suffix.lower() in (".dat", ".mat") or not path.exists()) else None


def _read(path: Path, reader: str, **options: object) -> Any:
    import wfdb

    try:
        return getattr(wfdb, reader)(str(path.absolute().with_suffix("")), **options)  # a path, and never a URL
    except FileNotFoundError as error:
        raise InputError(f"{path} needs {Path(error.filename).name} beside it. Copy the whole record.") from None
    except Exception as error:  # the library's errors for a damaged record are of many kinds
        raise InputError(f"{path} is damaged or cut short ({str(error)[:80]}). Copy the whole record again.") from None


def open_wfdb(path: Path, settings: InputSettings) -> Source:
    if path.stat().st_size > MOST_HEADER_BYTES:
        raise InputError(f"{path} is over 1 MB, too large for a WFDB header. Is it the right file?")
    frames, done = _read(path, "rdheader").sig_len, 0  # with no length in the header, it is read whole

    def piece(first: int) -> Any:
        return _read(
            path, "rdrecord", sampfrom=first, sampto=frames and min(first + FRAMES, frames), smooth_frames=False
        )

    if frames == 0 or not (head := piece(0)).sig_len:
        raise no_samples(path)
    names = [name or f"ch{at + 1}" for at, name in enumerate(head.sig_name)]
    columns, left_out = (
        (pick_columns(settings.names, names, path), [])
        if settings.names
        else sensors_among(dict(enumerate(head.e_p_signal)), names, head.fs)
    )
    fastest = max(head.samps_per_frame[at] for at in columns)
    stream = Stream(head.fs * fastest, tuple(names[at] for at in columns))

    def blocks() -> Iterator[Block]:
        nonlocal done
        while done < (frames or head.sig_len):
            record = piece(done) if done else head
            done, numbers = done + record.sig_len, np.arange(record.sig_len * fastest) / fastest
            signals = ((record.e_p_signal[at], record.samps_per_frame[at]) for at in columns)
            yield Block(np.array([np.interp(numbers * per, np.arange(len(each)), each) for each, per in signals]))

    about = told(f"{stream.rate_hz:g} Hz, stated in the file", stream.channels, left_out)
    return Source(stream, blocks(), lambda: done / frames if frames else 0, lambda: about)
