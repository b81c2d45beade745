"""Prints a workbook's fullest sheet as tab-separated text.

It is a program of its own, because the library holds a whole sheet in memory, and ends the process if that fails.
"""

import datetime
import resource
import sys
from pathlib import Path

from python_calamine import CalamineWorkbook

LIMITS = {resource.RLIMIT_DATA: 600_000_000, resource.RLIMIT_CPU: 60, resource.RLIMIT_CORE: 0}


def _text(cell: object) -> str:
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="milliseconds")
    if isinstance(cell, datetime.date):  # a moment that falls exactly on midnight
        return f"{cell}T00:00:00"
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return repr(float(cell)) if isinstance(cell, int | float) else " ".join(str(cell).replace('"', "'").split())


def main(path: Path) -> None:
    for limit, most in LIMITS.items():
        if resource.getrlimit(limit)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(limit, (most, most))
    with path.open("rb") as file:  # by content, whatever its name
        book = CalamineWorkbook.from_filelike(file)
    sheet = max(map(book.get_sheet_by_name, book.sheet_names), key=lambda each: each.height)
    for row in sheet.iter_rows():
        sys.stdout.buffer.write(("\t".join(map(_text, row)) + "\n").encode())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
