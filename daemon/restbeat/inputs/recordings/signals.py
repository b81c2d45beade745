"""A table of samples as a source."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from restbeat.block import RECORDING_FORMAT, Block, Stream
from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.inputs.recordings.clock import Clock, counting_columns, find_clock
from restbeat.inputs.recordings.table import Table
from restbeat.inputs.source import Source, pick_columns

GAP_PIECE = 100_000
_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"


def open_table(path: Path, settings: InputSettings) -> Source:
    table = Table(path, settings)
    names = table.layout.names
    noted_hz, full_scale = _read_notes(path, table.layout.notes)
    counting = [] if noted_hz else counting_columns(table)
    clock = find_clock(table, counting, settings.time_column, settings.rate_hz)
    rate_hz = noted_hz or (clock.rate_hz if clock else settings.rate_hz)
    if not rate_hz:
        raise InputError(
            f"{path} does not say its sample rate. Pass --rate HZ (input.rate_hz in settings), "
            "or --intervals if it lists beat-to-beat intervals."
        )
    columns = [at for at in table.numeric if at not in counting and not (clock and at == clock.column)]
    chosen = tuple(names[at] for at in columns)
    if not table.layout.has_header and len(settings.names) == len(columns) and not _by_number(settings.names):
        chosen = settings.names
    elif settings.names:
        columns = pick_columns(settings.names, names, path)
        chosen = tuple(names[at] for at in columns)
    if not columns:
        raise InputError(f"{path} has no column of samples beside its times. Name one with --channels.")
    return Source(Stream(rate_hz, chosen, full_scale), _blocks(table, columns, clock), lambda: table.lines.progress)


def _by_number(names: tuple[str, ...]) -> bool:
    return all(re.fullmatch(r"(ch)?\d+", name, re.I) for name in names)


def _read_notes(path: Path, notes: str) -> tuple[float | None, tuple[float, float] | None]:
    """The first line of a file that Restbeat wrote."""
    version = re.search(r"restbeat recording format=(\d{1,6})", notes)
    if not version:
        return None, None
    if int(version[1]) > RECORDING_FORMAT:
        raise InputError(f"{path} is in recording format {version[1]}, from a newer Restbeat. Upgrade to read it.")
    rate, scale = re.search(f"rate_hz={_NUMBER}", notes), re.search(f"full_scale={_NUMBER}:{_NUMBER}", notes)
    ranged = scale and float(scale[1]) < float(scale[2])
    return float(rate[1]) if rate else None, (float(scale[1]), float(scale[2])) if scale and ranged else None


def _blocks(table: Table, columns: list[int], clock: Clock | None) -> Iterator[Block]:
    for values, lines in table.read(columns + ([clock.column] if clock else [])):
        samples, start = np.asarray(values[: len(columns)], np.float64), 0
        missing = clock.missing_before(values[-1], lines) if clock else np.zeros(0, int)
        for row in np.flatnonzero(missing):
            yield Block(samples[:, start:row])
            for done in range(0, missing[row], GAP_PIECE):
                yield Block.gap(len(columns), min(GAP_PIECE, missing[row] - done))
            start = int(row)
        yield Block(samples[:, start:])
