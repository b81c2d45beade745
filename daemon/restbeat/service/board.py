"""How the board itself is: what a technician looks at before it fails."""

import contextlib
import shutil
import time
from pathlib import Path

from restbeat.events import Payload, iso_time
from restbeat.service.clock import is_trusted
from restbeat.storage.backup.contents import last_backup_s
from restbeat.system.version import version

THERMOMETER = Path("/sys/class/thermal/thermal_zone0/temp")  # in thousandths of a degree


def board_health(state_dir: Path) -> Payload:
    """As fields of `health`. What cannot be read is left out."""
    backup_s = last_backup_s(state_dir)
    health: Payload = {"version": version(), "clock_trusted": is_trusted(time.time())}
    health["last_backup"] = iso_time(backup_s) if backup_s else None
    with contextlib.suppress(OSError):
        health["disk_free_mb"] = round(shutil.disk_usage(state_dir).free / 1e6)
    with contextlib.suppress(OSError, ValueError):
        health["temperature_c"] = int(THERMOMETER.read_text()) / 1000
    return health
