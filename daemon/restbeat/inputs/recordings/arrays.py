"""Arrays as a table: NumPy's files, and what a program hands to the library."""

import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats, Ints
from restbeat.errors import InputError
from restbeat.inputs.recordings.cells import Numbers
from restbeat.inputs.recordings.layout import MAX_COLUMNS, Layout
from restbeat.inputs.recordings.signals import source_of_table
from restbeat.inputs.recordings.table import HEAD_LINES, Table
from restbeat.inputs.source import Source

MOST_NPZ_BYTES = 1_000_000_000  # it is packed, and so is read whole
Array = NDArray[Any]


def _as_numbers(column: Array) -> Floats:
    if column.dtype.kind in "Mm":
        seconds: Floats = (column - column.dtype.type(0, "s")) / np.timedelta64(1, "s")
        return seconds
    return np.asarray(column, np.float64)


class ArrayTable(Table):
    """Its columns get the same look as a text file's: times give the rate and the gaps, and markers are left out."""

    def __init__(self, path: Path, columns: Mapping[str, Array], has_names: bool, notes: str = "") -> None:
        self.path, self.skipped, self._columns, self._progress = path, 0, list(columns.values()), 0.0
        self.layout = Layout(None, Numbers(), tuple(columns), has_names, 0, notes)
        self.moments = [at for at, column in enumerate(self._columns) if column.dtype.kind in "Mm"]
        self.numeric = [at for at, column in enumerate(self._columns) if column.dtype.kind in "fiub"]
        if not self.numeric or not len(self._columns[0]):
            raise InputError(f"{path} holds no real numbers. Give the samples as integers or floats.")

    @property
    def progress(self) -> float:
        return self._progress

    def preview(self, column: int) -> Floats:
        return _as_numbers(self._columns[column][:HEAD_LINES])

    def read(self, columns: list[int]) -> Iterator[tuple[Floats, Ints]]:
        if odd := [self.layout.names[at] for at in columns if at not in self.numeric + self.moments]:
            raise InputError(f"{self.path}: the column {odd[0]} holds no numbers. Choose another.")
        for first in range(0, rows := len(self._columns[0]), HEAD_LINES):
            values = np.array([_as_numbers(self._columns[at][first : first + HEAD_LINES]) for at in columns])
            self._progress = min((first + HEAD_LINES) / rows, 1)
            yield values, first + 1 + np.arange(values.shape[1])


def columns_of(array: Array, name: str, where: object) -> dict[str, Array]:
    """Time runs along the longer side. With no `name`, they are ch1, ch2 and so on."""
    if array.dtype.names:
        return {field: array[field].ravel() for field in array.dtype.names}
    if (array := array.squeeze()).ndim not in (1, 2) or (array.ndim == 2 and min(array.shape) > MAX_COLUMNS):
        raise InputError(
            f"{where} has the shape {array.shape}. Give one row for each sample, and a column for each sensor."
        )
    rows = [array] if array.ndim == 1 else array if array.shape[0] < array.shape[1] else array.T
    return {name if name and len(rows) == 1 else f"{name or 'ch'}{at + 1}": row for at, row in enumerate(rows)}


def _of_archive(path: Path) -> ArrayTable:
    """The longest arrays are its columns, and a single number such as `fs` is a note on them."""
    with zipfile.ZipFile(path) as archive:
        if sum(each.file_size for each in archive.infolist()) > MOST_NPZ_BYTES:
            raise InputError(f"{path} unpacks to over {MOST_NPZ_BYTES / 1e9:g} GB. Save the signal with numpy.save.")
    with np.load(path) as loaded:
        arrays = {name: np.asarray(loaded[name]) for name in loaded.files}
    notes = "\n".join(f"{name.removesuffix('_hz')}={each.item()}" for name, each in arrays.items() if each.size == 1)
    longest = max((max(each.shape, default=0) for each in arrays.values()), default=0)
    columns: dict[str, Array] = {}
    for name, each in arrays.items():
        columns |= columns_of(each, name, f"{path}: {name}") if longest in each.shape else {}
    return ArrayTable(path, columns, True, notes)


def open_array(path: Path, settings: InputSettings) -> Source:
    try:
        if zipfile.is_zipfile(path):
            return source_of_table(_of_archive(path), settings)
        array = np.load(path, mmap_mode="r")
        return source_of_table(ArrayTable(path, columns_of(array, "", path), bool(array.dtype.names)), settings)
    except InputError:
        raise
    except Exception as error:  # numpy's and zlib's errors for a damaged file are of many kinds
        raise InputError(
            f"{path} is damaged or holds Python objects, which are never loaded ({str(error)[:80]}). "
            "Save an array of numbers with numpy.save."
        ) from None
