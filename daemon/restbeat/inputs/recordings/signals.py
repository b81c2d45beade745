"""A table of samples as a source."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp.block import RECORDING_FORMAT, Block, Stream
from restbeat.errors import InputError
from restbeat.inputs.recordings.clock import Clock, counting_columns, find_clock
from restbeat.inputs.recordings.intervals import lists_intervals
from restbeat.inputs.recordings.markers import are_one_sensor, sensors_among
from restbeat.inputs.recordings.notes import stated_rate_hz
from restbeat.inputs.recordings.table import Table
from restbeat.inputs.source import Source, pick_columns, told, with_gaps
from restbeat.inputs.unsigned import Signs, with_signs

_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"


class NoRateError(InputError):
    pass


def open_table(path: Path, settings: InputSettings) -> Source:
    return source_of_table(Table(path, settings), settings)


def source_of_table(table: Table, settings: InputSettings) -> Source:
    path = table.path
    own_hz, full_scale = _read_notes(path, table.layout.notes)
    overruled = settings.time_column == "none" and settings.rate_hz
    stated_hz = own_hz or (None if overruled else stated_rate_hz(table.layout.notes))
    if not (stated_hz or settings.rate_hz) and lists_intervals(table):
        raise InputError(f"{path} lists beat-to-beat intervals, not samples. Pass --intervals.")
    counting = [] if own_hz else counting_columns(table)
    clock = find_clock(table, counting, settings.time_column, stated_hz or settings.rate_hz)
    rate_hz = own_hz or (clock.rate_hz if clock else stated_hz or settings.rate_hz)
    if not rate_hz:
        raise NoRateError(
            f"{path} does not say its sample rate. Pass --rate HZ (input.rate_hz in settings), "
            "or --intervals if it lists beat-to-beat intervals."
        )
    candidates = [at for at in table.numeric if at not in counting and not (clock and at == clock.column)]
    columns, chosen, doubted = _choose(table, candidates, settings, None if own_hz else rate_hz)
    if not columns:
        raise InputError(f"{path} has no column of samples beside its times. Name one with --channels.")

    def assumed() -> dict[str, str]:
        names, origin = table.layout.names, "stated in the file" if stated_hz else "as given"
        if clock:
            origin = f"{'fitted to the arrival times in' if clock.on_arrival else 'from'} column {names[clock.column]}"
        accounted = (*columns, *candidates * bool(doubted), clock and clock.column)
        about = told(
            f"{rate_hz:g} Hz, {origin}", chosen, [n for at, n in enumerate(names) if at not in accounted] + doubted
        )
        skipped = [f"{table.skipped} of notes skipped"] * bool(table.skipped)
        skipped += [f"{clock.missing / rate_hz:.1f} s missing"] if clock and clock.missing else []
        skipped += ["the clock's change for summer time is no gap"] if clock and clock.was_changed else []
        return about | ({"Rows": ", ".join(skipped)} if skipped else {})

    stream = Stream(rate_hz, chosen, full_scale)
    blocks = _blocks(table, columns, clock)
    if not (own_hz or (settings.full_scale and settings.full_scale[0] >= 0)):
        signs = Signs(len(columns))
        blocks = (Block(signs.restored(block.samples)) for block in blocks)
    return Source(stream, blocks, lambda: table.progress, assumed)


def _choose(
    table: Table, candidates: list[int], settings: InputSettings, rate_hz: float | None
) -> tuple[list[int], tuple[str, ...], list[str]]:
    """The columns, their channels' names, and words on those that look like no sensor at that rate."""
    names, wanted, columns, doubted = table.layout.names, settings.names, candidates, list[str]()
    renames = not table.layout.has_header and not _by_number(wanted)
    if rate_hz and candidates and (not wanted or (renames and len(wanted) < len(candidates))):
        steady = [
            at for role in ("weight", "load", "reference") for at in settings.with_role(role, names) if at in candidates
        ]
        previews = {at: with_signs(table.preview(at)) for at in candidates if at not in steady}
        columns, doubted = sensors_among(previews, list(names), rate_hz) if previews else ([], [])
        if are_one_sensor([previews[at] for at in columns]):
            raise InputError(
                f"{table.path}: each row seems to hold {len(columns)} samples of one sensor in turn. Write one sample "
                "a row. If they are several sensors, name them with --channels."
            )
        columns = sorted(columns + steady)
    if renames and len(wanted) == len(columns):
        return columns, wanted, doubted
    columns = pick_columns(wanted, names, table.path) if wanted else columns
    return columns, tuple(names[at] for at in columns), doubted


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
    pieces = table.read(columns + ([clock.column] if clock else []))
    for (values, lines), (ahead, _) in pairwise(chain(pieces, [(np.zeros((1, 0)), np.zeros(0, int))])):
        missing = clock.missing_before(values[-1], lines, ahead[-1]) if clock else np.zeros(0, int)
        gaps = {int(row): int(missing[row]) for row in np.flatnonzero(missing)}
        yield from with_gaps(np.asarray(values[: len(columns)], np.float64), gaps)
