"""The wall clock, which a board with no battery cannot always trust."""

from datetime import date, datetime, timedelta
from pathlib import Path

SYNCHRONISED = Path("/run/systemd/timesync")
CLOCK_MODULES = Path("/sys/class/rtc")
AGREES_S = 120  # a board's own clock drifts from the module's by seconds a day
_INSTALLED_S = Path(__file__).stat().st_mtime - 86_400


def _a_module_agrees(now_s: float) -> bool:
    """One with a flat battery starts from its own first day, and so does not."""
    for reading in CLOCK_MODULES.glob("rtc*/since_epoch"):
        try:
            if abs(int(reading.read_text()) - now_s) < AGREES_S:
                return True
        except (OSError, ValueError):
            continue
    return False


def is_trusted(now_s: float) -> bool:
    unsynchronised = SYNCHRONISED.is_dir() and not (SYNCHRONISED / "synchronized").exists()
    return now_s >= _INSTALLED_S and (not unsynchronised or _a_module_agrees(now_s))


def night_and_minute(now_s: float) -> tuple[date, int] | None:
    """The date of this night's evening, and the minute of the local day."""
    local = datetime.fromtimestamp(now_s)
    return ((local - timedelta(hours=12)).date(), 60 * local.hour + local.minute) if is_trusted(now_s) else None
