"""What a station must still know of the person after a restart."""

from typing import Literal

from restbeat.store import Stored


class Memory(Stored):
    state: Literal["nobody", "someone", "pulseless"] = "nobody"
    empty_weight: float | None = None
    occupied_weight: float | None = None
