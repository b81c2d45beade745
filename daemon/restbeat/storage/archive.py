"""All that is stored of one person, as a ZIP file."""

import io
import zipfile
from pathlib import Path
from typing import BinaryIO

from restbeat.exports.spreadsheet import kept_types, write_events
from restbeat.storage.history import HISTORY_FILE
from restbeat.storage.history_reader import read_history

AS_THEY_ARE = ("profiles.json", "words.json", "clips/*.csv.gz")


def write_archive(file: BinaryIO, state_dir: Path, decimal_comma: bool, local_time: bool) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in (path for pattern in AS_THEY_ARE for path in sorted(state_dir.glob(pattern))):
            archive.write(path, path.relative_to(state_dir))
        if (state_dir / HISTORY_FILE).exists():
            with (
                read_history(state_dir) as history,
                io.TextIOWrapper(archive.open("history.csv", "w", force_zip64=True), "utf-8-sig", newline="") as text,
            ):
                events = (each for run in history.runs for each in history.events(run))
                write_events(text, events, list(kept_types()), decimal_comma, local_time)
