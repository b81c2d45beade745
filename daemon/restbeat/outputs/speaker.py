"""Plays the buzzer's patterns through a loudspeaker. A helper process does it, so PortAudio cannot stop the watch."""

import asyncio
import contextlib
import sys
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from pathlib import Path

from restbeat.config.alarms import AlarmSettings
from restbeat.config.outputs import SpeakerSettings
from restbeat.errors import InputError
from restbeat.events import Alarm, FaultReport, Payload
from restbeat.outputs.pins import HEARD_S, PATTERNS, sounding_priority
from restbeat.system.processes import end_process
from restbeat.system.stored import Stored, read_stored, write_stored
from restbeat.system.worker import Worker

START_S, RETRY_S = 20, 2  # a Pi Zero is slow to start Python
CHECK_EVERY_S = 600  # so that a speaker which has gone is known before it is needed
SILENCE, BEEP = (0.0, 1.0), (HEARD_S, 5.0)
SPEAKER_FILE = "speaker.json"


class SpeakerError(Exception):
    """The message names the cause and the fix."""


class _Kept(Stored):
    device: str | None = None


@dataclass(frozen=True)
class Playing:
    process: asyncio.subprocess.Process
    device: str


def with_its_device(settings: SpeakerSettings, state_dir: Path) -> SpeakerSettings:
    """The default output stays the one that it was at first: when that goes, the system calls any other the default."""
    with contextlib.suppress(InputError):
        return settings.model_copy(
            update={"device": settings.device or read_stored(state_dir / SPEAKER_FILE, _Kept).device}
        )
    return settings


@contextlib.asynccontextmanager
async def playing(settings: SpeakerSettings, pattern: tuple[float, ...]) -> AsyncIterator[Playing]:
    """Enters once the device has taken the first sound, and repeats the pattern until it is left."""
    arguments = (settings.device or "", settings.volume, settings.tone_hz, *pattern)
    command = (sys.executable, "-P", "-m", "restbeat.outputs.speaker_player", *map(str, arguments))
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe, stderr=pipe)
    assert process.stdout and process.stderr
    try:
        try:
            started = await asyncio.wait_for(process.stdout.readline(), START_S)
        except TimeoutError:
            raise SpeakerError("The loudspeaker takes no sound. Check its plug.") from None
        if not started:
            said = (await process.stderr.read()).decode(errors="replace").splitlines()
            raise SpeakerError(said[-1] if said else "The process that plays the sound has died.")
        yield Playing(process, started.decode(errors="replace").strip())
    finally:
        await end_process(process)


async def problem_of(settings: SpeakerSettings, pattern: tuple[float, ...] = SILENCE, seconds: float = 0) -> str | None:
    try:
        async with playing(settings, pattern):
            await asyncio.sleep(seconds)
    except SpeakerError as error:
        return str(error)
    return None


async def default_device() -> str | None:
    with contextlib.suppress(SpeakerError):
        async with playing(SpeakerSettings(), SILENCE) as played:
            return played.device
    return None


class Speaker(Worker):
    name = "speaker"

    def __init__(self, settings: SpeakerSettings, state_dir: Path, report: FaultReport) -> None:
        super().__init__()
        self._settings, self._state_dir, self._report = with_its_device(settings, state_dir), state_dir, report
        self._priority: str | None = None
        self._raised: list[str] = []
        self._beeps = False
        self.on_played: Callable[[str, str], object] = lambda alarm_id, link: None

    def show(self, active: list[Alarm], settings: AlarmSettings) -> None:
        wanted = sounding_priority(active, settings), [alarm.alarm_id for alarm in active if alarm.state == "raised"]
        if wanted != (self._priority, self._raised):
            self._priority, self._raised = wanted
            self.wake()

    def beep(self) -> None:
        """Where no alarm sounds, which would tell them as much."""
        if not self._priority:
            self._beeps = True
            self.wake()

    def offer(self, payloads: list[Payload]) -> None:
        """Like the buzzer, it follows the active alarms through `show`, and needs no events."""

    def waiting(self) -> int:
        return 0

    async def _keep(self, device: str) -> None:
        if self._settings.device is None:
            self._settings = self._settings.model_copy(update={"device": device})
            with contextlib.suppress(OSError, InputError):  # a card that has failed is reported by others
                await asyncio.to_thread(write_stored, self._state_dir / SPEAKER_FILE, _Kept(device=device))

    async def run(self) -> None:
        while not self.finishing:
            priority, beeps, self._beeps = self._priority, self._beeps and not self._priority, False
            try:
                async with playing(
                    self._settings, PATTERNS[priority] if priority else BEEP if beeps else SILENCE
                ) as played:
                    await asyncio.sleep(2 * HEARD_S * beeps)
                    self._report(self.name, None)
                    await self._keep(played.device)
                    process = played.process
                    while priority and priority == self._priority and process.returncode is None and not self.finishing:
                        for alarm_id in self._raised:
                            self.on_played(alarm_id, self.name)
                        await self.rest(RETRY_S)
            except SpeakerError as error:
                self._report(self.name, str(error))
            if priority == self._priority and not self.finishing:
                await self.rest(RETRY_S if priority else CHECK_EVERY_S)
