"""All that is stored of one person, as a ZIP file."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from restbeat.events import Payload
from restbeat.exports.by_minute import by_minute
from restbeat.exports.night_rows import write_nights
from restbeat.exports.spreadsheet import SPREADSHEET_ROWS, kept_types, write_events
from restbeat.nights.record import Record
from restbeat.nights.spans import Span
from restbeat.storage.clips import clip_path
from restbeat.storage.history import HISTORY_FILE
from restbeat.storage.history_reader import HistoryReader, read_history

AS_THEY_ARE = ("profiles.json", "words.json")
ALL_TIME = -1e12, 1e12


@dataclass(frozen=True)
class Wanted:
    span_s: Span = ALL_TIME  # Unix times
    types: tuple[str, ...] = tuple(kept_types())
    is_by_minute: bool = False
    decimal_comma: bool = False
    local_time: bool = False

    def events(self, history: HistoryReader) -> Iterator[Payload]:
        events = (event for event in history.between(*self.span_s) if event["type"] in self.types)
        return by_minute(events) if self.is_by_minute else events


def _text_file(archive: zipfile.ZipFile, name: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(archive.open(name, "w", force_zip64=True), "utf-8-sig", newline="")


def write_archive(file: BinaryIO, state_dir: Path, wanted: Wanted, nights: list[Record]) -> None:
    """Where the history is narrowed, so are the clips, to the alarms that are in it."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        paths = {state_dir / name for name in AS_THEY_ARE}
        paths |= (
            set(state_dir.glob("clips/*.csv.gz")) if wanted.span_s == ALL_TIME and "alarm" in wanted.types else set()
        )

        def noting_clips(events: Iterable[Payload]) -> Iterator[Payload]:
            for event in events:
                if event["type"] == "alarm":
                    paths.add(clip_path(state_dir, event["alarm_id"]))
                yield event

        with _text_file(archive, "nights.csv") as text:
            write_nights(text, nights, wanted.decimal_comma)
        if (state_dir / HISTORY_FILE).exists():
            with read_history(state_dir) as history:
                events = noting_clips(wanted.events(history))
                for part, first in enumerate(events, 1):  # each part takes its rows from the same events
                    with _text_file(archive, "history.csv" if part == 1 else f"history-{part}.csv") as text:
                        rows = chain([first], islice(events, SPREADSHEET_ROWS - 1))
                        write_events(text, rows, list(wanted.types), wanted.decimal_comma, wanted.local_time)
        for path in sorted(filter(Path.exists, paths)):
            archive.write(path, path.relative_to(state_dir))
