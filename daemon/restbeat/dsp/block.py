"""What every input hands to the pipeline."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from restbeat.errors import InputError

RECORDING_FORMAT = 1  # of the CSV files that Restbeat writes
MAX_CHANNELS = 8
MIN_RATE_HZ, MAX_RATE_HZ = 50, 8000


@dataclass(frozen=True)
class Stream:
    """What stays the same from block to block."""

    rate_hz: float
    channels: tuple[str, ...]
    full_scale: tuple[float, float] | None = None  # the converter's range, where it is known

    def __post_init__(self) -> None:
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"A rate of {self.rate_hz:g} Hz is outside {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz. "
                "Check --rate or input.rate_hz, or resample the recording."
            )
        if not 1 <= len(self.channels) <= MAX_CHANNELS:
            raise InputError(
                f"There are {len(self.channels)} channels ({', '.join(self.channels[:20])}); Restbeat reads 1 to "
                f"{MAX_CHANNELS}. Name the sensors with --channels or input.channels."
            )


@dataclass(frozen=True)
class Block:
    """Samples by channel and time. A lost sample keeps its place as NaN, so a gap never shifts what follows."""

    samples: NDArray[np.float64]

    @classmethod
    def gap(cls, channels: int, count: int) -> "Block":
        return cls(np.full((channels, count), np.nan))

    def __len__(self) -> int:
        return int(self.samples.shape[1])

    @property
    def lost(self) -> int:
        """How many moments have no sample on any channel."""
        return int(np.isnan(self.samples).all(axis=0).sum())
