"""Writes a backup to a folder once a day, and keeps a fixed number of them."""

import asyncio
import glob
import shutil
import threading
from datetime import datetime, timedelta

from restbeat.config import Settings
from restbeat.config.outputs import BackupSettings
from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.system.worker import Worker

FIRST_LOOK_S, LOOK_EVERY_S = 5, 600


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
        await self.keep_trying(self._back_up, LOOK_EVERY_S, LOOK_EVERY_S)

    async def _back_up(self) -> None:
        try:
            if not self.finishing and await asyncio.to_thread(self._write_if_due):
                self._report(self.name, None)
        except InterruptedError:
            pass
        except InputError as error:
            self._report(self.name, str(error))
        except OSError as error:
            self._report(self.name, f"Cannot write to {self._where.folder} ({error.strerror}). Check that drive.")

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
