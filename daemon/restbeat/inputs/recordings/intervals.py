"""A list of beat-to-beat intervals, as chest straps export them."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.inputs.recordings.clock import counting_columns
from restbeat.inputs.recordings.table import Table
from restbeat.inputs.source import pick_columns

_INTERVAL_NAME = re.compile(r"interval|(?<![a-z])(r-?r|ibi|nn)", re.I)
USUAL_S = (0.2, 3.0)  # of the median, which tells seconds from milliseconds
LONGEST_S = 86_400


def read_intervals(path: Path, settings: InputSettings) -> Iterator[float]:
    """Intervals in seconds; NaN for an empty cell."""
    table = Table(path, settings)
    column = _column(table, settings)
    first = table.preview(column)
    usual = float(np.median(first[first > 0])) if (first > 0).any() else 0.0
    unit_s = next((unit for unit in (1, 1e-3) if USUAL_S[0] <= usual * unit <= USUAL_S[1]), None)
    if unit_s is None:
        raise InputError(
            f"{path}: values around {usual:g} are not beat intervals in seconds or milliseconds. "
            "Name the right column with --channels, or leave out --intervals."
        )
    for values, lines in table.read([column]):
        intervals_s = np.round(values[0] * unit_s, 6)
        if (wrong := (intervals_s < 0) | (intervals_s > LONGEST_S)).any():
            at = wrong.argmax()
            raise InputError(
                f"{path}, line {lines[at]}: {values[0, at]:g} cannot be an interval. Correct or remove it."
            )
        yield from intervals_s.tolist()


def _column(table: Table, settings: InputSettings) -> int:
    names = table.layout.names
    if len(settings.names) == 1:
        return pick_columns(settings.names, names, table.path)[0]
    if len(table.numeric) == 1:
        return table.numeric[0]
    counting = counting_columns(table)
    named = [at for at in table.numeric if _INTERVAL_NAME.search(names[at])]
    columns = named or [at for at in table.numeric if at not in counting]
    if len(columns) != 1:
        raise InputError(f"{table.path} has the columns {', '.join(names)}. Name the intervals' with --channels.")
    return columns[0]
