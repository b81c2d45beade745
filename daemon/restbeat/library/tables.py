"""Events of one type as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from restbeat.errors import InputError
from restbeat.events import Event, Payload


class Table:
    """Its length is its rows, and `table["bpm"]` is a column. A number that cannot be trusted is NaN."""

    def __init__(self, kind: type[Event], rows: Sequence[Payload], has_places: bool = False) -> None:
        self._rows, self.columns = rows, [field.name for field in fields(kind)] + ["place"] * has_places
        self._numbers = {field.name for field in fields(kind) if field.type in (float, float | None, int, int | None)}

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Payload]:
        return iter(self._rows)

    def __contains__(self, column: object) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise KeyError(f"There is no column {column!r}. Choose from {', '.join(self.columns)}.")
        cells = [row.get(column) for row in self._rows]
        return np.array(cells, float) if column in self._numbers else np.fromiter(cells, object, len(cells))

    def __repr__(self) -> str:
        return f"<{len(self)} rows of {', '.join(self.columns)}>"

    def to_pandas(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise InputError("This needs pandas. Install it with: pip install pandas") from None
        return pandas.DataFrame({column: self[column] for column in self.columns})
