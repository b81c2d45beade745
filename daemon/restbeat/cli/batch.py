"""Replays many recordings on every core, and writes a row for each."""

import csv
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path

from restbeat.config import Settings
from restbeat.errors import InputError
from restbeat.events import Payload, to_json
from restbeat.exports.overview import COLUMNS, Overview
from restbeat.exports.spreadsheet import cell

ENDINGS = {".csv", ".tsv", ".txt", ".log", ".hrm", ".xlsx", ".xls", ".ods", ".wav", ".flac", ".edf", ".bdf"}
ENDINGS |= {".npy", ".npz", ".hea"}


def recordings_in(paths: list[Path], table: Path | None) -> list[Path]:
    def is_one(path: Path) -> bool:
        is_the_table = table is not None and table.exists() and path.exists() and path.samefile(table)
        return Path(path.name.lower().removesuffix(".gz")).suffix in ENDINGS and not (
            path.name[0] == "." or is_the_table
        )

    files = [file for path in paths for file in (filter(is_one, sorted(path.rglob("*"))) if path.is_dir() else [path])]
    if not files:
        raise InputError(
            f"{paths[0]} holds no recording. Name the files, or end their names in .csv, .wav or the like."
        )
    return files


def _rows(settings: Settings, intervals: bool, file: Path) -> list[Payload]:
    from restbeat.cli.playback import interval_list_events, place_events
    from restbeat.inputs.recordings import open_recording

    overviews: defaultdict[str | None, Overview] = defaultdict(Overview)
    try:
        listed = ((None, event) for event in interval_list_events(file, settings))
        for place, event in listed if intervals else place_events(None, open_recording(file, settings.input), settings):
            overviews[place].note(event)
    except (InputError, OSError) as error:
        return [{"error": str(error)}]
    rows = [{"place": place} | row for place, each in overviews.items() for row in each.rows()]
    return rows or [{"error": "It holds no samples."}]


def _all_rows(files: list[Path], settings: Settings, intervals: bool) -> Iterator[Payload]:
    """In the order of the files."""
    with ProcessPoolExecutor(min(len(files), os.cpu_count() or 1)) as pool:
        jobs = [pool.submit(_rows, settings, intervals, file) for file in files]
        for done, (file, job) in enumerate(zip(files, jobs, strict=True), 1):
            failure = job.exception()
            rows = [{"error": f"It could not be replayed ({type(failure).__name__})."}] if failure else job.result()
            print(f"{done} of {len(files)}: {rows[0].get('error') or file}", file=sys.stderr)
            yield from (dict.fromkeys(COLUMNS) | {"file": str(file)} | row for row in rows)


def replay_many(files: list[Path], settings: Settings, intervals: bool, as_json: bool, table: Path | None) -> int:
    """Returns how many could not be read."""
    failed = 0
    with (
        table.open("w", encoding="utf-8-sig", errors="replace", newline="") if table else nullcontext(sys.stdout) as out
    ):
        writer = csv.writer(out)
        if not as_json:
            writer.writerow(COLUMNS)
        for row in _all_rows(files, settings, intervals):
            failed += bool(row["error"])
            if as_json:
                out.write(to_json(row) + "\n")
            else:
                writer.writerow(cell(value, False) for value in row.values())
    return failed
