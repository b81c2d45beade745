"""The records of people who have gone. Each is a state directory of its own, which no page shows."""

import os
import shutil
import tempfile
import time
from pathlib import Path

from restbeat.inputs.profiles import move_profile
from restbeat.inputs.words import WORDS_FILE
from restbeat.outputs.history import HISTORY_FILE
from restbeat.web.report.weeks import WEEKS_FILE

FORMER = "former"


def open_folder(state_dir: Path) -> Path:
    (state_dir / FORMER).mkdir(parents=True, exist_ok=True)
    return Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-%H%M-"), dir=state_dir / FORMER))


def move_files(state_dir: Path, person: str, folder: Path, with_history: bool) -> None:
    move_profile(state_dir, person, folder)
    for pattern in (WORDS_FILE, WEEKS_FILE, "clips", *[f"{HISTORY_FILE}*"] * with_history):
        for path in state_dir.glob(pattern):
            path.rename(folder / path.name)


def former_records(state_dir: Path) -> dict[str, Path]:
    return {path.name: path for path in sorted((state_dir / FORMER).glob("*"), reverse=True) if path.is_dir()}


def erase(folder: Path) -> None:
    """Overwritten first, so that the card's free space does not keep what the file system still can reach."""
    for path in (path for path in folder.rglob("*") if path.is_file() and not path.is_symlink()):
        with path.open("r+b", buffering=0) as file:
            for _ in range(path.stat().st_size // 65_536 + 1):
                file.write(bytes(65_536))
            os.fsync(file.fileno())
    shutil.rmtree(folder)
