"""A sound card. PortAudio runs in a helper process: it can hang, and it sees only the cards that it started with."""

import asyncio
import sys
from collections.abc import AsyncGenerator

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.inputs.senders.input import SenderInput, with_defaults
from restbeat.inputs.senders.sender import Rows, SenderError
from restbeat.system.processes import end_process

DEFAULT_RATE_HZ = 4000  # enough for a voice
FULL_SCALE = (-1.0, 1.0)
PIECE_BYTES = 1 << 16


class SoundSender:
    may_be_a_recording = True  # ALSA can play a file as if it were a card
    may_be_shared = False

    def __init__(self, settings: InputSettings) -> None:
        self._device = settings.device or ""
        self._columns = [at if each.input is None else each.input for at, each in enumerate(settings.channels)]
        self._rate_hz = settings.rate_hz

    async def rows(self) -> AsyncGenerator[Rows, None]:
        width, pipe = max(self._columns) + 1, asyncio.subprocess.PIPE
        helper = ("-P", "-m", "restbeat.inputs.senders.sound_reader", self._device, str(width), str(self._rate_hz))
        try:
            process = await asyncio.create_subprocess_exec(sys.executable, *helper, stdout=pipe, stderr=pipe)
        except OSError as error:
            raise SenderError(f"Cannot start the process that reads the card: {error.strerror}.") from None
        assert process.stdout and process.stderr
        rest = b""
        try:
            while data := await process.stdout.read(PIECE_BYTES):
                data = rest + data
                whole = len(data) - len(data) % (8 * width)
                values, rest = np.frombuffer(data[:whole]).reshape(-1, width), data[whole:]
                if whole:
                    yield Rows(values[:, self._columns], np.ones(len(values)))
            said = (await process.stderr.read()).decode(errors="replace").splitlines()
            raise SenderError(said[-1] if said else "The process that reads the card has died, and is restarted.")
        finally:
            await end_process(process)

    def why_silent(self) -> str:
        return "The sound card gives no samples. Check its plug."


def open_input(settings: InputSettings) -> SenderInput:
    settings = with_defaults(settings, DEFAULT_RATE_HZ)
    settings = settings.model_copy(update={"full_scale": settings.full_scale or FULL_SCALE})
    return SenderInput(SoundSender(settings), settings)
