"""Checks who a ward's command is from. A wrong or forgotten PIN never stops it: it is then unnamed."""

import asyncio
import contextlib
import json
import math
import time
from functools import partial
from pathlib import Path

from pydantic import Field

from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.languages import tr
from restbeat.outputs.commands import parse_command
from restbeat.storage.staff import PinHash, read_staff
from restbeat.storage.state_writer import StateWriter, Write
from restbeat.system.stored import Stored, read_stored, write_stored
from restbeat.system.throttle import Throttle

GUESSES_FILE = "pin-guesses.json"
PATIENCE_S = 1.5  # an acknowledgement must not wait longer for its name
MOST_COUNTED = 100


class _Guesses(Stored):
    wrong_by_name: dict[str, int] = Field(default_factory=dict)


class Staff:
    def __init__(self, state_dir: Path, report: FaultReport) -> None:
        self._state_dir, self._report = state_dir, report
        # By name, so that guessing from many browsers is no quicker. After a restart each wait begins anew.
        self._throttle = Throttle(free_guesses=4, first_wait_s=30, longest_wait_s=3600, forgiven_s=math.inf)
        with contextlib.suppress(InputError):
            for name, count in read_stored(state_dir / GUESSES_FILE, _Guesses).wrong_by_name.items():
                self._throttle.note_wrong(name, range(min(count, MOST_COUNTED)), time.monotonic())
        self.writer = StateWriter("staff_guesses", self._write_guesses, report)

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

    async def sign_in(self, data: bytes) -> Payload:
        command, pins = parse_command(data), self._pins() or {}
        wait_s = math.ceil(self._throttle.wait_s(_listed(command, pins), time.monotonic()))
        if await self._name(command, pins):
            return {"changed": True}
        await self.writer.store()
        waits = tr("Too many wrong PINs. Try again in {seconds} s.", seconds=wait_s)
        return {"changed": False, "problem": waits if wait_s else tr("That name or PIN is wrong.")}

    async def vouched(self, data: bytes) -> tuple[bytes, str | None]:
        """The command with no PIN, and with a name only if the PIN was that person's; and the name that was checked."""
        command, pins = parse_command(data), self._pins()
        if pins is None:
            return data, None
        name, rest = await self._name(command, pins), {key: value for key, value in command.items() if key != "pin"}
        return json.dumps(rest | {"by": name}, ensure_ascii=False).encode(errors="replace"), name

    async def _name(self, command: dict[str, object], pins: dict[str, PinHash]) -> str | None:
        name, pin = _listed(command, pins), command.get("pin")
        if name is None or not pin or self._throttle.wait_s(name, now_s := time.monotonic()):
            return None
        had_guessed = name in self._throttle.counts()
        self._throttle.note_wrong(name, [now_s], now_s)  # at once, as several may be on their way
        fits = False
        with contextlib.suppress(TimeoutError):
            if fits := await asyncio.wait_for(asyncio.to_thread(pins[name].fits, str(pin)), PATIENCE_S):
                self._throttle.forgive(name)
        if had_guessed or not fits:
            self.writer.wake()
        return name if fits else None

    def _write_guesses(self) -> Write:
        counts = {str(name): count for name, count in self._throttle.counts().items()}
        return partial(write_stored, self._state_dir / GUESSES_FILE, _Guesses(wrong_by_name=counts))


def _listed(command: dict[str, object], pins: dict[str, PinHash]) -> str | None:
    given = str(command.get("by")).strip().casefold()
    return next((name for name in pins if name.casefold() == given), None)
