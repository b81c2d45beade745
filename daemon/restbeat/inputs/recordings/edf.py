"""EDF, BDF and their + forms, a few records at a time. Slower signals are brought to the highest rate chosen."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.dsp.block import MIN_RATE_HZ, Block, Stream
from restbeat.errors import InputError
from restbeat.inputs.recordings.forms import Form, form_of, no_samples
from restbeat.inputs.recordings.markers import sensors_among
from restbeat.inputs.source import Source, pick_columns, told, with_gaps

BLOCK_S = 30
MOST_RECORD_MB, PIECE_MB = 50, 4
SHORTEST_GAP_S, LONGEST_GAP_S = 0.005, 86_400
_DAMAGED = (StopIteration, ValueError, ArithmeticError, LookupError, OSError, UnboundLocalError)


@dataclass(frozen=True)
class _Piece:
    labels: tuple[str, ...]
    rates_hz: list[float]
    signals: list[Floats]
    onsets_s: list[float]  # of its records, where the recording may be interrupted


def _by_the_standard(header: bytes) -> bytes:
    """Home-made writers pad fields with zero bytes, and write numbers with their country's decimal comma."""
    header = header.replace(b"\0", b" ")
    labels_end = 256 + (len(header) - 256) // 16  # a signal has 256 bytes, of which 16 are its label
    return (
        header[:244]
        + header[244:256].replace(b",", b".")
        + header[256:labels_end]
        + header[labels_end:].replace(b",", b".")
    )


class _Records:
    """The library reads a BDF file only whole, so it is handed the header and a few records as a file of their own."""

    def __init__(self, path: Path) -> None:
        self._path, self._form = path, form_of(path)
        try:
            with path.open("rb") as file:
                count = int(_by_the_standard(file.read(256))[252:])
                file.seek(0)
                self._header = _by_the_standard(file.read(256 * (max(count, 0) + 1)))
            self._sizes = [int(self._header[256 + 216 * count + 8 * at :][:8]) for at in range(count)]
            samples = sum(self._sizes)
            self._bytes, self.record_s = samples * (3 if self._form is Form.BDF else 2), float(self._header[244:252])
            if not (0 < self._bytes <= MOST_RECORD_MB * 1e6 and 0 < self.record_s < math.inf):
                raise ValueError(f"a record must hold some time, in {MOST_RECORD_MB} MB at most")
        except _DAMAGED as error:
            raise self._damaged(error) from None
        self.count = (path.stat().st_size - len(self._header)) // self._bytes  # a power cut leaves a short last one
        if self.count < 1:
            raise no_samples(path)
        self.at_once = max(round(min(BLOCK_S / self.record_s, PIECE_MB * 1e6 / self._bytes)), 1)

    def read(self, first: int) -> _Piece:
        """With one record more than `at_once`, to interpolate towards."""
        try:
            with self._path.open("rb") as file, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of the count of records, and of channels with no calibration
                file.seek(len(self._header) + first * self._bytes)
                data = self._header + file.read((self.at_once + 1) * self._bytes)
                part = (edfio.read_bdf if self._form is Form.BDF else edfio.read_edf)(data, header_encoding="latin-1")
                rates_hz = [each.sampling_frequency for each in part.signals]
                onsets_s = self._onsets_s(data[len(self._header) :]) if part.reserved[3:5] == "+D" else []
                return _Piece(part.labels, rates_hz, [each.data for each in part.signals], onsets_s)
        except _DAMAGED as error:
            raise self._damaged(error) from None

    def _onsets_s(self, records: bytes) -> list[float]:
        """Each record of an interrupted recording begins its annotations with its own time."""
        count = (len(self._header) - 256) // 256
        at = next(at for at in range(count) if b"DF Annotations" in self._header[256 + 16 * at :][:16])
        offset = sum(self._sizes[:at]) * self._bytes // sum(self._sizes)
        starts = range(offset, len(records) - len(records) % self._bytes, self._bytes)
        return [float(records[start : start + 40].partition(b"\x14")[0].replace(b",", b".")) for start in starts]

    def gaps_s(self, piece: _Piece) -> dict[int, float]:
        """The time that is missing after each of its records. Times are rounded, so a tiny step is no gap."""
        steps_s = np.diff(piece.onsets_s) - self.record_s
        if len(steps_s) and not -self.record_s / 2 < steps_s.min() <= steps_s.max() < LONGEST_GAP_S:
            raise InputError(f"{self._path} goes back in time, or pauses for over a day. Export it in parts.")
        return {int(at): float(steps_s[at]) for at in np.flatnonzero(steps_s > SHORTEST_GAP_S)}

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"{self._path} has a damaged {self._form.name} header ({error}). Export it again.")


def _choose(path: Path, head: _Piece, wanted: tuple[str, ...]) -> tuple[list[int], list[str]]:
    if wanted:
        return pick_columns(wanted, head.labels, path), []
    # Slow signals, such as oxygen saturation, cannot show a beat and are left out unless named.
    fast = {at: signal for at, signal in enumerate(head.signals) if head.rates_hz[at] >= MIN_RATE_HZ}
    if not fast:
        raise InputError(f"{path} has no signal of {MIN_RATE_HZ} Hz or more. Export the vibration sensor with it.")
    columns, doubted = sensors_among(fast, list(head.labels), min(head.rates_hz[at] for at in fast))
    return columns, doubted + [f"{name} (too slow)" for at, name in enumerate(head.labels) if at not in fast]


def open_edf(path: Path, settings: InputSettings) -> Source:
    records, done = _Records(path), 0
    head = records.read(0)
    columns, left_out = _choose(path, head, settings.names)
    stream = Stream(max(head.rates_hz[at] for at in columns), tuple(head.labels[at] for at in columns))

    def blocks() -> Iterator[Block]:
        nonlocal done
        for first in range(0, records.count, records.at_once):
            done, piece = min(first + records.at_once, records.count), records.read(first)
            signals = piece.signals
            numbers = np.arange(round((done - first) * records.record_s * stream.rate_hz))
            places = {at: numbers * (head.rates_hz[at] / stream.rate_hz) for at in columns}
            samples = np.array([np.interp(places[at], np.arange(len(signals[at])), signals[at]) for at in columns])
            ends = {
                round((at + 1) * records.record_s * stream.rate_hz): gap_s
                for at, gap_s in records.gaps_s(piece).items()
            }
            yield from with_gaps(samples, {end: round(gap_s * stream.rate_hz) for end, gap_s in ends.items()})

    about = told(f"{stream.rate_hz:g} Hz, stated in the file", stream.channels, left_out)
    return Source(stream, blocks(), lambda: done / max(records.count, 1), lambda: about)
