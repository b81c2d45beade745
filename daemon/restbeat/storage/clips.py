"""Saves the samples around each alarm, for `replay`."""

import asyncio
import re
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from restbeat.analysis.clean.bands import Bridge, Cutter
from restbeat.config.alarms import ClipSettings
from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.dsp.resample import Resampler
from restbeat.events import FaultReport, Payload
from restbeat.storage.recorder import CsvRecorder
from restbeat.system.files import make_folder, replacing
from restbeat.system.worker import Worker

MUTE_HZ = 250  # at this rate or under, samples cannot carry speech and are kept as they are
MUTE_CUTOFF_HZ, MUTE_DELAY_S = 42, 0.2
MOST_WAITING = 20


@dataclass(frozen=True)
class _Clip:
    path: Path
    ends_s: int
    seconds: list[Floats]


def clip_path(state_dir: Path, alarm_id: str) -> Path:
    name = re.sub(r"[^\w-]", "_", alarm_id)
    return state_dir / "clips" / f"{name}.csv.gz"


class Clips(Worker):
    name = "clips"

    def __init__(self, state_dir: Path, stream: Stream, settings: ClipSettings, report: FaultReport) -> None:
        super().__init__()
        self._folder, self._settings, self._report = state_dir / "clips", settings, report
        self._cutter, self._bridge = Cutter(stream.rate_hz, 1), Bridge(len(stream.channels))
        mutes = stream.rate_hz > MUTE_HZ and not settings.sound
        self._muter = Resampler(stream.rate_hz, MUTE_HZ, MUTE_CUTOFF_HZ, MUTE_DELAY_S) if mutes else None
        self._stream = replace(stream, rate_hz=MUTE_HZ) if mutes else stream
        self._recent: deque[Floats] = deque(maxlen=settings.before_s)
        self._seconds = 0
        self._open: list[_Clip] = []
        self._due: deque[_Clip] = deque(maxlen=MOST_WAITING)
        self._seen: deque[str] = deque(maxlen=100)

    def take(self, block: Block) -> None:
        for raw in self._cutter.cut(block.samples):
            second = self._without_sound(raw)
            self._recent.append(second)
            self._seconds += 1
            for clip in list(self._open):
                clip.seconds.append(second)
                if self._seconds >= clip.ends_s:
                    self._open.remove(clip)
                    self._save_soon(clip)

    def offer(self, payloads: list[Payload]) -> None:
        for alarm in payloads:
            if alarm["type"] == "alarm" and alarm.get("kind") != "test" and alarm["alarm_id"] not in self._seen:
                self._seen.append(alarm["alarm_id"])
                if alarm["t"] > 0:  # one restored from before a restart has its clip
                    path = clip_path(self._folder.parent, alarm["alarm_id"])
                    clip = _Clip(path, self._seconds + self._settings.after_s, [*self._recent])
                    self._open.append(clip)
                    self._save_soon(clip)  # what led up to it is saved at once, in case the power goes

    def forget(self) -> None:
        for held in (self._recent, self._open, self._due):
            held.clear()

    def waiting(self) -> int:
        return len(self._due)

    async def run(self) -> None:
        while self._due or self._open or not self.finishing:
            if self._due:
                await self._save(self._due.popleft())
            elif self.finishing:
                await self._save(self._open.pop())
            else:
                await self.rest(None)

    def _without_sound(self, raw: Floats) -> Floats:
        if self._muter is None:
            return raw
        quiet = self._muter.process(self._bridge.process(raw), MUTE_HZ) + self._bridge.offset[:, None]
        nearest = raw[:, np.arange(MUTE_HZ) * raw.shape[1] // MUTE_HZ]
        stuck = np.ptp(raw, axis=1, keepdims=True) == 0
        return np.where(np.isnan(nearest) | stuck, nearest, quiet.astype(np.float32))

    def _save_soon(self, clip: _Clip) -> None:
        self._due.append(replace(clip, seconds=list(clip.seconds)))
        self.wake()

    async def _save(self, clip: _Clip) -> None:
        try:
            await asyncio.to_thread(self._write, clip)
            self._report(self.name, None)
        except OSError as error:
            self._report(self.name, f"Cannot write {clip.path} ({error.strerror}). Free some space, or check the card.")

    def _write(self, clip: _Clip) -> None:
        make_folder(self._folder)
        with replacing(clip.path) as file, CsvRecorder(clip.path, self._stream, file) as recorder:
            for second in clip.seconds:
                recorder.write(Block(np.asarray(second, np.float64)))
        others = sorted(set(self._folder.glob("*.csv.gz")) - {clip.path}, key=lambda path: -path.stat().st_mtime)
        for old in others[self._settings.keep - 1 :]:
            old.unlink()
