"""Checks who a ward's command is from. A wrong or forgotten PIN never stops it: it is then unnamed."""

import asyncio
import contextlib
import json
import math
import time
from pathlib import Path

from restbeat.errors import InputError
from restbeat.events import FaultReport
from restbeat.outputs.commands import parse_command
from restbeat.storage.staff import PinHash, read_staff
from restbeat.system.throttle import Throttle

PATIENCE_S = 1.5  # an acknowledgement must not wait longer for its name


class Staff:
    def __init__(self, state_dir: Path, report: FaultReport) -> None:
        self._state_dir, self._report = state_dir, report
        # By name, so that guessing from many browsers is no quicker.
        self._throttle = Throttle(free_guesses=4, first_wait_s=30, longest_wait_s=3600, forgiven_s=math.inf)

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
        if name is None or not pin or self._throttle.wait_s(name, now_s := time.monotonic()):
            return None
        self._throttle.note_wrong(name, [now_s], now_s)  # at once, as several may be on their way
        with contextlib.suppress(TimeoutError):
            if await asyncio.wait_for(asyncio.to_thread(pins[name].fits, str(pin)), PATIENCE_S):
                self._throttle.forgive(name)
                return name
        return None
