"""Lines of numbers from standard input or a FIFO."""

import os
import stat
from collections.abc import AsyncGenerator

from restbeat.config.inputs import InputSettings
from restbeat.inputs.senders.descriptor import pieces
from restbeat.inputs.senders.input import SenderInput, with_defaults
from restbeat.inputs.senders.sender import Rows, SenderError
from restbeat.inputs.senders.text_rows import TextRows

STANDARD_INPUT = 0


class PipeSender:
    may_be_a_recording = True
    may_be_shared = True

    def __init__(self, settings: InputSettings) -> None:
        self._path = settings.path if settings.path and settings.path.name != "-" else None
        self.text = TextRows(settings)

    async def rows(self) -> AsyncGenerator[Rows, None]:
        """Standard input ends for good. A FIFO can have another writer later."""
        try:
            descriptor = os.open(self._path, os.O_RDONLY | os.O_NONBLOCK) if self._path else os.dup(STANDARD_INPUT)
            try:
                async for data in pieces(descriptor):
                    if rows := self.text.feed(data):
                        yield rows
                is_a_file = stat.S_ISREG(os.fstat(descriptor).st_mode)
            finally:
                os.close(descriptor)
        except OSError as error:
            raise SenderError(f"Cannot read {self._name}: {error.strerror}. Make a FIFO with mkfifo.") from None
        if self._path and not is_a_file:
            raise SenderError(f"The program that wrote to {self._path} has ended. Start it again.")

    def why_silent(self) -> str:
        return self.text.why_silent(self._name, "Send lines of numbers. For a sound card, use input.kind: sound.")

    @property
    def _name(self) -> str:
        return str(self._path or "standard input")


def open_input(settings: InputSettings) -> SenderInput:
    settings = with_defaults(settings)
    return SenderInput(PipeSender(settings), settings)
