"""Closes to other users what an earlier release left open in a state directory."""

from contextlib import suppress
from pathlib import Path

from restbeat.storage.backup.restoring import EXCHANGED, REPLACED
from restbeat.system.files import PRIVATE_FILE, PRIVATE_FOLDER


def close_to_others(state_dir: Path) -> None:
    """The directory itself is left as it is, as it may be one that others use too."""
    for path in (path for name in (*EXCHANGED, REPLACED) for path in state_dir.glob(f"{name.rstrip('*')}*")):
        with suppress(OSError):  # a card that has failed is reported by the stores
            path.chmod(PRIVATE_FOLDER if path.is_dir() else PRIVATE_FILE)
