"""Switches a station to another installed version, and back again if that one does not come to watch."""

import contextlib
import json
import signal
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from restbeat.config import Settings
from restbeat.errors import InputError
from restbeat.safety.rules import ABOUT_THE_BODY, CALLS
from restbeat.storage.backup.writing import write_backup
from restbeat.storage.outbox import stored_active_alarms
from restbeat.storage.places import STATION_FILE, stations_of
from restbeat.system.files import make_folder
from restbeat.system.installed import UNIT

PREVIOUS = "previous"
LOOK_EVERY_S = 0.5
BACKUPS_KEPT = 3


def _stored(state_dir: Path) -> dict[str, Any]:
    """As plain data, since any release may have written it."""
    with contextlib.suppress(OSError, ValueError, TypeError, RecursionError):
        return dict(json.loads((state_dir / STATION_FILE).read_bytes()))
    return {}


def has_an_emergency(state_dir: Path) -> bool:
    """A dead sensor is none, as an upgrade may be what mends it."""
    stored, kinds = _stored(state_dir), {alarm["kind"] for alarm in stored_active_alarms(state_dir)}
    known = (stored.get("judge") or {}).get("state") or stored.get("safety") or {}  # the second is de6a51b's
    episodes = known.get("known", {}).get("episodes", {})
    kinds |= {kind for kind, episode in episodes.items() if episode["stage"] == "open"}
    return bool(kinds & {*ABOUT_THE_BODY, *CALLS}) or stored.get("memory", {}).get("state") == "pulseless"


def is_watching(state_dir: Path, since_s: float) -> bool:
    """Since that time it has had samples for long enough to say whether someone is there."""
    stored = _stored(state_dir)
    return bool(stored.get("at_s", 0) > since_s and stored.get("has_watched"))


def _point(link: Path, target: Path) -> None:
    (partial := link.with_name(f"{link.name}.partial")).unlink(missing_ok=True)
    partial.symlink_to(target.relative_to(link.parent))  # so that it also holds inside a mounted image
    partial.replace(link)


@dataclass(frozen=True)
class Installation:
    link: Path  # what the unit runs. It points into the folder of versions
    versions: Path
    backups: Path
    systemctl: str
    patience_s: float
    say: Callable[[str], object]

    def switch(self, target: Path, settings: Settings, is_going_back: bool = False) -> bool:
        """Returns whether `target` is now in use."""
        state_dirs, was_running = [each.state_dir for each in stations_of(settings)], self._unit("is-active")
        if self.link.exists() and settings.state_dir.is_dir():
            self._wait_for_calm(state_dirs if was_running else [])
            self._back_up(settings)
        self._wait_for_calm(state_dirs if was_running else [])
        before, earlier = self._current(), (self.versions / PREVIOUS).resolve()
        if before and before != target:
            _point(self.versions / PREVIOUS, before)  # first, so that even a power cut leaves the way back
        try:
            _point(self.link, target)
            # An earlier release stores too little to tell more than that it has started.
            is_proven = not was_running or (
                self._unit("restart") and self._comes_to_watch([] if is_going_back else state_dirs)
            )
        except KeyboardInterrupt:
            is_proven = False
        if is_proven:
            self.say("The station is watching." if was_running else "The version is in place.")
        elif before:
            self._go_back(before, earlier, was_running)
        return is_proven

    def _go_back(self, before: Path, earlier: Path, was_running: bool) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        self.say(
            "The station did not come to watch, so the version from before is put back. See journalctl -u restbeat."
        )
        _point(self.link, before)
        if earlier.is_dir() and earlier.name != PREVIOUS:
            _point(self.versions / PREVIOUS, earlier)
        else:
            (self.versions / PREVIOUS).unlink(missing_ok=True)
        if was_running:
            self.say(
                "It runs as before." if self._unit("restart") else "That does not start either. NOBODY IS WATCHED."
            )

    def _unit(self, verb: str) -> bool:
        line = [self.systemctl, verb, "--quiet", UNIT]
        return subprocess.run(line, check=False, start_new_session=True).returncode == 0  # out of Ctrl-C's reach

    def _current(self) -> Path | None:
        """The first releases installed straight to the link's place. Their scripts still work through the link."""
        if self.link.is_dir() and not self.link.is_symlink():
            _point(self.link, self.link.rename(self.versions / f"first-{time.time():.0f}"))
        return self.link.resolve() if self.link.exists() else None

    def _wait_for_calm(self, state_dirs: list[Path]) -> None:
        if any(map(has_an_emergency, state_dirs)):
            self.say("An emergency is open, so the upgrade waits until it has ended or been closed. Ctrl-C gives up.")
        while any(map(has_an_emergency, state_dirs)):
            time.sleep(LOOK_EVERY_S)

    def _back_up(self, settings: Settings) -> None:
        try:
            make_folder(self.backups)
            write_backup(out := self.backups / time.strftime("before-upgrade-%Y-%m-%d-%H%M%S.zip"), settings)
        except OSError as error:
            raise InputError(
                f"No backup fits into {self.backups} ({error.strerror}), so nothing was changed."
            ) from None
        for old in sorted(self.backups.glob("before-upgrade-*.zip"))[:-BACKUPS_KEPT]:
            old.unlink()
        self.say(f"The backup is {out}.")

    def _comes_to_watch(self, state_dirs: list[Path]) -> bool:
        since_s, gives_up_at = time.time(), time.monotonic() + self.patience_s
        while not all(is_watching(each, since_s) for each in state_dirs):
            if time.monotonic() > gives_up_at:
                return False
            time.sleep(LOOK_EVERY_S)
        return self._unit("is-active")
