"""Emulated time: it passes only as the bus works and the driver sleeps."""

import time

CATCH_UP_S = 0.02  # shorter leads over real time are not worth a real sleep


class EmulatedClock:
    def __init__(self, speed: float | None = None, start_s: float = 0.0) -> None:
        """With a `speed`, it is held back to that many times real time."""
        self.now = self._start_s = start_s
        self._speed = speed
        self._started: float | None = None

    def monotonic(self) -> float:
        return self.now

    def sleep(self, seconds: float) -> None:
        self.now += seconds
        if self._speed:
            self._started = self._started or time.monotonic()
            lead_s = (self.now - self._start_s) / self._speed - (time.monotonic() - self._started)
            if lead_s > CATCH_UP_S:
                time.sleep(lead_s)
