"""A ward's named staff. Only a slow hash of each PIN is kept."""

import hashlib
import hmac
import secrets
from pathlib import Path

from pydantic import BaseModel, Field

from restbeat.system.stored import Stored, read_stored, write_stored

STAFF_FILE = "staff.json"
HEX = r"^([0-9a-f]{2})+$"


class PinHash(BaseModel):
    salt: str = Field(pattern=HEX)
    digest: str = Field(pattern=HEX)

    def fits(self, pin: str) -> bool:
        return hmac.compare_digest(_scrypt(pin, self.salt), self.digest)


class _Staff(Stored):
    pins: dict[str, PinHash] = Field(default_factory=dict)  # by name


def _scrypt(pin: str, salt: str) -> str:
    """It takes 16 MB, and a tenth of a second on a board."""
    return hashlib.scrypt(pin.encode(errors="replace"), salt=bytes.fromhex(salt), n=2**14, r=8, p=1, dklen=32).hex()


def read_staff(state_dir: Path) -> dict[str, PinHash]:
    return read_stored(state_dir / STAFF_FILE, _Staff).pins


def change_staff(state_dir: Path, name: str, pin: str | None) -> bool:
    """With no PIN, they are removed. Returns whether they were known."""
    before, salt = read_staff(state_dir), secrets.token_hex(16)
    pins = {other: hashed for other, hashed in before.items() if other.casefold() != name.casefold()}
    was_known = len(pins) < len(before)
    pins |= {name: PinHash(salt=salt, digest=_scrypt(pin, salt))} if pin else {}
    write_stored(state_dir / STAFF_FILE, _Staff(pins=pins))
    return was_known
