"""Writes a backup to a folder once a day, and keeps a fixed number of them."""

import asyncio
import errno
import glob
import os
import shutil
import stat
import threading
from datetime import datetime, timedelta
from pathlib import Path

from restbeat.config import Settings
from restbeat.config.outputs import BackupSettings
from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.system.worker import Worker

FIRST_LOOK_S, LOOK_EVERY_S = 5, 600
REFUSED_RETRY_S = 15  # the unit opens the folder to the daemon a moment after its start
DRIVES = (Path("/mnt"), Path("/media"))  # where the unit may write
FIXES = {
    errno.EACCES: "The daemon's user may not write there. Run sudo restbeat open-backup-folder, or see to its owner.",
    errno.EROFS: "It is read-only. An installed station may write only under /mnt and /media.",
}


def open_to_the_daemon(folder: Path, group: int) -> None:
    """For one that root has made. The sticky bit keeps the daemon from removing what others have put there."""
    folder = folder.resolve()
    if folder.is_dir() and any(map(folder.is_relative_to, DRIVES)) and (was := folder.stat()).st_uid == was.st_gid == 0:
        os.chown(folder, -1, group)
        folder.chmod(was.st_mode | stat.S_IRWXG | stat.S_ISVTX)


class NightlyBackups(Worker):
    name = "backup"

    def __init__(self, settings: Settings, where: BackupSettings, report: FaultReport) -> None:
        super().__init__()
        self._settings, self._where, self._report, self._stop = settings, where, report, threading.Event()

    def offer(self, payloads: list[Payload]) -> None:
        """It takes no events."""

    def waiting(self) -> int:
        return 0

    def finish(self) -> None:
        self._stop.set()
        super().finish()

    async def run(self) -> None:
        await self.rest(FIRST_LOOK_S)
        await self.keep_trying(self._back_up, REFUSED_RETRY_S, LOOK_EVERY_S)

    async def _back_up(self) -> bool:
        """Returns whether it was refused."""
        try:
            if not self.finishing and await asyncio.to_thread(self._write_if_due):
                self._report(self.name, None)
        except InterruptedError:
            pass
        except InputError as error:
            self._report(self.name, str(error))
        except OSError as error:
            fix = FIXES.get(error.errno or 0, "Check that drive.")
            self._report(self.name, f"Cannot write to {self._where.folder} ({error.strerror}). {fix}")
            return isinstance(error, PermissionError)
        return False

    def _write_if_due(self) -> bool:
        """One that was missed while the station was off is made at its next start."""
        from restbeat.storage.backup.writing import write_backup

        folder, station = self._where.folder, self._settings.station
        out = folder / f"{station}-{datetime.now() - timedelta(hours=self._where.hour):%Y-%m-%d}.zip"
        if out.exists():
            return False
        # Many stations may share the folder, so each works in its own corner and prunes only its own files.
        shutil.rmtree(scratch := folder / f".{station}", ignore_errors=True)
        scratch.mkdir()
        write_backup(scratch / out.name, self._settings, True, self._where.secrets, self._stop)
        (scratch / out.name).replace(out)
        scratch.rmdir()
        others = sorted(set(folder.glob(f"{glob.escape(station)}-{'[0-9]' * 4}-[0-9][0-9]-[0-9][0-9].zip")) - {out})
        for old in others[: max(len(others) + 1 - self._where.keep, 0)]:
            old.unlink()
        return True
