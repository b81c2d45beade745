"""Writes samples as a recording that `replay` reads back exactly."""

import csv
import gzip
import io
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import BinaryIO, Self, TextIO

import numpy as np

from restbeat.dsp.block import RECORDING_FORMAT, Block, Stream


class CsvRecorder:
    """CSV, or TSV and gzipped as the name says. A lost sample is written as nan."""

    def __init__(self, path: Path, stream: Stream, packed_into: BinaryIO | None = None) -> None:
        """A gzipped one may go into a file that is already open, and leaves that open."""
        zipped = path.suffix.lower() == ".gz"
        self._separator = "\t" if ".tsv" in path.name.lower() else ","
        raw = gzip.GzipFile(path, "wb", 5, packed_into) if zipped else path.open("wb")
        self._file: TextIO = io.TextIOWrapper(raw, "utf-8", newline="")
        scale = f" full_scale={stream.full_scale[0]!r}:{stream.full_scale[1]!r}" if stream.full_scale else ""
        self._file.write(f"# restbeat recording format={RECORDING_FORMAT} rate_hz={float(stream.rate_hz)!r}{scale}\n")
        csv.writer(self._file, delimiter=self._separator, lineterminator="\n").writerow(stream.channels)

    def write(self, block: Block) -> None:
        rows = block.samples.T
        whole = bool(np.all((rows == np.rint(rows)) & (np.abs(rows) < 2**53)))
        lines = (self._separator.join(map(repr, row)) for row in (rows.astype(np.int64) if whole else rows).tolist())
        self._file.write("".join(line + "\n" for line in lines))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self._file.close()


def write_wav(path: Path, stream: Stream, blocks: Iterable[Block]) -> None:
    import soundfile

    low, high = stream.full_scale or (-1, 1)
    with (
        path.open("wb") as raw,
        soundfile.SoundFile(raw, "w", round(stream.rate_hz), len(stream.channels), "PCM_16", format="WAV") as file,
    ):
        for block in blocks:
            file.write((block.samples.T - low) / (high - low + 1) * 2 - 1)
