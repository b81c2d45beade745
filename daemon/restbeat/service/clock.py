"""The wall clock, which a board with no battery cannot always trust."""

from datetime import date, datetime, timedelta
from pathlib import Path

SYNCHRONISED = Path("/run/systemd/timesync")
_INSTALLED_S = Path(__file__).stat().st_mtime - 86_400


def is_trusted(now_s: float) -> bool:
    unsynchronised = SYNCHRONISED.is_dir() and not (SYNCHRONISED / "synchronized").exists()
    return not unsynchronised and now_s >= _INSTALLED_S


def night_and_minute(now_s: float) -> tuple[date, int] | None:
    """The date of this night's evening, and the minute of the local day."""
    local = datetime.fromtimestamp(now_s)
    return ((local - timedelta(hours=12)).date(), 60 * local.hour + local.minute) if is_trusted(now_s) else None
