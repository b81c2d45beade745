"""All that is stored of one person, as a ZIP file."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from restbeat.events import Payload
from restbeat.exports.spreadsheet import kept_types, write_events
from restbeat.storage.clips import clip_path
from restbeat.storage.history import HISTORY_FILE
from restbeat.storage.history_reader import read_history

AS_THEY_ARE = ("profiles.json", "words.json")
ALL_TIME = -1e12, 1e12


def write_archive(
    file: BinaryIO, state_dir: Path, decimal_comma: bool, local_time: bool, span_s: tuple[float, float] = ALL_TIME
) -> None:
    """`span_s` holds Unix times. It narrows the history, and the clips to the alarms that are in it."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        paths = {state_dir / name for name in AS_THEY_ARE}
        paths |= set(state_dir.glob("clips/*.csv.gz")) if span_s == ALL_TIME else set()

        def noting_clips(events: Iterable[Payload]) -> Iterator[Payload]:
            for event in events:
                if event["type"] == "alarm":
                    paths.add(clip_path(state_dir, event["alarm_id"]))
                yield event

        if (state_dir / HISTORY_FILE).exists():
            with (
                read_history(state_dir) as history,
                io.TextIOWrapper(archive.open("history.csv", "w", force_zip64=True), "utf-8-sig", newline="") as text,
            ):
                write_events(
                    text, noting_clips(history.between(*span_s)), list(kept_types()), decimal_comma, local_time
                )
        for path in sorted(filter(Path.exists, paths)):
            archive.write(path, path.relative_to(state_dir))
