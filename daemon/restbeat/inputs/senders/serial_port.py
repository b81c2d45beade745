"""Lines of numbers from a serial port, as an Arduino or an ESP32 prints them."""

import contextlib
import errno
from collections.abc import AsyncGenerator

import serial

from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.inputs.senders.descriptor import pieces
from restbeat.inputs.senders.input import SenderInput, with_defaults
from restbeat.inputs.senders.sender import Rows, SenderError
from restbeat.inputs.senders.text_rows import TextRows

BUSY = "is in use by another program. Close its serial monitor, or stop the other Restbeat"
CAUSES = {
    errno.ENOENT: "is not there. Plug the board in, or look for its name in /dev/serial/by-id",
    errno.EACCES: "may not be opened by this user. Add the user to the group dialout, and log in again",
    errno.EBUSY: BUSY,
    errno.EAGAIN: BUSY,
}


class SerialSender:
    may_be_a_recording = False
    may_be_shared = False

    def __init__(self, settings: InputSettings) -> None:
        if not settings.port:
            raise InputError("input.kind is serial, so input.port must name the port, as in /dev/ttyUSB0.")
        self._settings, self._port = settings, settings.port
        self.text = TextRows(settings)

    async def rows(self) -> AsyncGenerator[Rows, None]:
        try:
            port = serial.Serial(self._port, self._settings.baud, timeout=0, exclusive=True)
        except (OSError, ValueError) as error:
            cause = CAUSES.get(getattr(error, "errno", 0), f"does not open ({error}). Check it, and input.baud")
            raise SenderError(f"The port {self._port} {cause}.") from None
        self.text = TextRows(self._settings, joins_late=True)
        with port, contextlib.suppress(OSError):
            async for data in pieces(port.fileno()):
                if rows := self.text.feed(data):
                    yield rows
        raise SenderError(f"The board on {self._port} has been unplugged. Plug it in again.")

    def why_silent(self) -> str:
        fix = f"The baud rate is probably wrong: set input.baud to the sketch's, in place of {self._settings.baud}."
        return self.text.why_silent(self._port, fix)


def open_input(settings: InputSettings) -> SenderInput:
    settings = with_defaults(settings)
    return SenderInput(SerialSender(settings), settings)
