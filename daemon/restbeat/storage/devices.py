"""The phones and displays that are paired with a page, and the one-time codes that let one more in.

Only hashes are kept. `restbeat pair` writes an invitation, and the daemon alone writes the list of devices.
"""

import hashlib
import re
import secrets
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from restbeat.errors import InputError
from restbeat.system.stored import Stored, read_stored, write_stored

DEVICES_FILE, INVITATIONS = "devices.json", "invitations"
INVITATION_S = 600
CODE_LETTERS, CODE_LENGTH = "23456789ABCDEFGHJKMNPQRSTVWXYZ", 10  # none that reads like another; 49 bits

Role = Literal["display", "carer", "admin"]  # each may do all that those before it may


class Device(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: str
    name: str
    role: Role
    key_digest: str
    paired_s: float


class Invitation(Stored):
    role: Role = "display"
    name: str | None = None
    made_s: float = 0

    @property
    def is_open(self) -> bool:
        return abs(time.time() - self.made_s) < INVITATION_S


class _Devices(Stored):
    devices: tuple[Device, ...] = ()


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def read_devices(state_dir: Path) -> tuple[Device, ...]:
    return read_stored(state_dir / DEVICES_FILE, _Devices).devices


def write_devices(state_dir: Path, devices: tuple[Device, ...]) -> None:
    write_stored(state_dir / DEVICES_FILE, _Devices(devices=devices))


def invitation_path(state_dir: Path, code: str) -> Path:
    """A code may be typed in small letters, and with or without its dash."""
    return state_dir / INVITATIONS / f"{digest(re.sub('[^A-Z0-9]', '', code.upper()))}.json"


def invite(state_dir: Path, role: Role, name: str | None) -> str:
    """Returns the code."""
    for path in state_dir.glob(f"{INVITATIONS}/*.json"):
        with suppress(InputError):
            if not read_stored(path, Invitation).is_open:
                path.unlink(missing_ok=True)
    letters = "".join(secrets.choice(CODE_LETTERS) for _ in range(CODE_LENGTH))
    write_stored(invitation_path(state_dir, letters), Invitation(role=role, name=name, made_s=time.time()))
    return f"{letters[: CODE_LENGTH // 2]}-{letters[CODE_LENGTH // 2 :]}"


def take_invitation(state_dir: Path, code: str) -> Invitation | None:
    """Once only."""
    with suppress(OSError, InputError):
        invitation = read_stored(path := invitation_path(state_dir, code), Invitation)
        path.unlink()
        return invitation if invitation.is_open else None
    return None
