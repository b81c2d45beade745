"""Checks who a ward's command is from. A wrong or forgotten PIN never stops it: it is then unnamed."""

import asyncio
import contextlib
import json
import time
from dataclasses import dataclass
from pathlib import Path

from restbeat.errors import InputError
from restbeat.events import FaultReport
from restbeat.outputs.commands import parse_command
from restbeat.storage.staff import PinHash, read_staff

FREE_GUESSES, FIRST_WAIT_S, LONGEST_WAIT_S = 5, 30, 3600  # after those, each wrong PIN doubles the wait
PATIENCE_S = 1.5  # an acknowledgement must not wait longer for its name


@dataclass(frozen=True)
class _Guesses:
    wrong: int = 0
    at_s: float = 0

    def must_wait(self, now_s: float) -> bool:
        over = self.wrong - FREE_GUESSES
        return over >= 0 and now_s < self.at_s + min(FIRST_WAIT_S * 2 ** min(over, 20), LONGEST_WAIT_S)


class Staff:
    def __init__(self, state_dir: Path, report: FaultReport) -> None:
        self._state_dir, self._report = state_dir, report
        self._guesses: dict[str, _Guesses] = {}  # by name, so that guessing from many browsers is no quicker

    def _pins(self) -> dict[str, PinHash] | None:
        """Read each time, so that `restbeat staff` needs no restart. None where PINs are not in use."""
        try:
            pins = read_staff(self._state_dir)
        except InputError as error:
            self._report("staff", f"Nobody can be named. {error}")
            return {}
        self._report("staff", None)
        return pins or None

    @property
    def names(self) -> list[str]:
        return sorted(self._pins() or ())

    async def knows(self, data: bytes) -> bool:
        return await self._name(parse_command(data), self._pins() or {}) is not None

    async def vouched(self, data: bytes) -> bytes:
        """The command with no PIN, and with a name only if the PIN was that person's."""
        command, pins = parse_command(data), self._pins()
        if pins is None:
            return data
        return json.dumps(
            {key: value for key, value in command.items() if key != "pin"} | {"by": await self._name(command, pins)},
            ensure_ascii=False,
        ).encode(errors="replace")

    async def _name(self, command: dict[str, object], pins: dict[str, PinHash]) -> str | None:
        given, pin = str(command.get("by")).strip().casefold(), command.get("pin")
        name = next((name for name in pins if name.casefold() == given), None)
        guesses = self._guesses.get(name or "", _Guesses())
        if name is None or not pin or guesses.must_wait(time.monotonic()):
            return None
        self._guesses[name] = _Guesses(guesses.wrong + 1, time.monotonic())  # at once, as several may be on their way
        with contextlib.suppress(TimeoutError):
            if await asyncio.wait_for(asyncio.to_thread(pins[name].fits, str(pin)), PATIENCE_S):
                self._guesses.pop(name, None)
                return name
        return None
