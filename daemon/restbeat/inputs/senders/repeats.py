"""Blanks a signal that repeats itself exactly, as a hung sender's does. A body's never does."""

import numpy as np

from restbeat.dsp import Floats

MEMORY_S = 300  # longer than any sender's buffer
MATCHED_S, LOOK_EVERY_S = 2, 0.25
FASTEST_BEAT_S = 0.2  # what repeats sooner is hum or a flat line. Those can be exact, and pass for no heart
TELLING_ROWS = 16  # that break every such pattern. With fewer, a quiet signal could repeat by chance
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # an odd number, which spreads every bit of a sample to the product's top byte

REPEATS = "The sender repeats the same samples exactly, so they are refused. Restart it."


class Repeats:
    def __init__(self, channels: int, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._seen = [bytearray() for _ in range(channels)]  # a byte for each sample
        self._unlooked_rows = 0
        self.repeating = [False] * channels

    def blanked(self, values: Floats) -> Floats:
        """`values` are by row and channel."""
        bits = np.ascontiguousarray(values.T).view(np.uint64)
        for seen, marks in zip(self._seen, ((bits ^ bits >> 32) * _MIXER >> 56).astype(np.uint8), strict=True):
            seen += marks.tobytes()
            del seen[: -round(MEMORY_S * self._rate_hz)]
        self._unlooked_rows += len(values)
        if self._unlooked_rows >= LOOK_EVERY_S * self._rate_hz:
            self._unlooked_rows, self.repeating = 0, [self._repeats(seen) for seen in self._seen]
        return np.where(self.repeating, np.nan, values)

    def _repeats(self, seen: bytearray) -> bool:
        newest = seen[-round(MATCHED_S * self._rate_hz) :]
        marks, lags = np.array(newest), range(1, round(FASTEST_BEAT_S * self._rate_hz) + 1)

        def breaks_the_pattern(lag: int) -> bool:
            return int(np.count_nonzero(marks[lag:] != marks[:-lag])) >= TELLING_ROWS

        return breaks_the_pattern(1) and seen.find(newest, 0, -1) >= 0 and all(map(breaks_the_pattern, lags))
