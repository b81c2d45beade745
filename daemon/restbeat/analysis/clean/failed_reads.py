"""Takes out the samples that a failed read left as 0, as full scale, or another fixed value, and any spike."""

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from restbeat.dsp.spikes import ringing, spikes
from restbeat.events import Event, Fault

NEW_APART, KNOWN_APART = 0.6, 0.2  # how far such a value lies from all others, against their whole range
CLIFF = 8  # and against their larger steps: no signal gets there and back without a value between
TOLD_AFTER, QUIET_S = 5, 600
WORTH_A_LOOK = 0.8  # of that, for the quick check that spares most seconds the full one
LONGEST_SPIKE_S = 0.05  # a radio's bursts last some milliseconds, and the waves of a beat longer than this
STEEP = 8  # times the mean step, for the quick check of spikes
LEAST_BETWEEN = 0.1  # of the samples must lie between the extremes, or the signal is a switch's


class FailedReads:
    def __init__(self, stream: Stream) -> None:
        self._names, self._longest = stream.channels, round(LONGEST_SPIKE_S * stream.rate_hz)
        self._stock = {0.0, *(stream.full_scale or ()), *(2.0**bits - 1 for bits in (8, 10, 12, 15, 16, 23, 24))}
        self._seen: list[dict[bool, float]] = [{} for _ in self._names]  # the last such value, by side
        self._count, self._last_t = 0, 0.0

    def remove(self, raw: Floats, t: float) -> tuple[Floats, list[Event]]:
        """In place: each becomes a lost sample. Also gives a copy in which knocks can be heard.

        A dull knock can look like a spike, so the copy loses spikes only once they have become a fault.
        """
        ordered, before, spoiled, with_blows = np.sort(raw, axis=1), self._count, [], raw.copy()
        gaps, whole = ordered[:, 1:] - ordered[:, :-1], np.fmax.reduce(raw, axis=1) - ordered[:, 0]
        steps = np.abs(raw[:, 1:] - raw[:, :-1])
        is_apart = np.fmax.reduce(gaps, axis=1) > WORTH_A_LOOK * KNOWN_APART * whole
        is_steep = np.fmax.reduce(steps, axis=1) * steps.shape[1] > STEEP * np.fmax(steps, 0).sum(axis=1)
        for channel in (is_apart | is_steep).nonzero()[0]:
            count = self._remove_from(raw[channel], self._seen[channel]) if is_apart[channel] else 0
            found = spikes(raw[channel], self._longest)
            electrical = found & ~ringing(raw[channel], found)
            with_blows[channel], raw[channel, found] = raw[channel], np.nan
            # One at either end may be the edge of a movement.
            if count := count + int((electrical[:-1] & ~electrical[1:]).sum() - electrical[0]):
                self._count, self._last_t = max(self._count, before + count), t
                spoiled.append(self._names[channel])
            with_blows[channel, electrical & (self._count >= TOLD_AFTER)] = np.nan
        return with_blows, self._faults(before, spoiled, t)

    def _faults(self, before: int, spoiled: list[str], t: float) -> list[Event]:
        if before < TOLD_AFTER <= self._count:
            fix = "They are left out. Check the converter's wiring and power, and keep radios away from it."
            return [
                Fault(t, "reads", True, f"Some reads of {', '.join(spoiled)} fail, with a fixed or wild value. {fix}")
            ]
        if self._count and t - self._last_t > QUIET_S:
            self._count = 0
            return [Fault(t, "reads", False, "It works again.")] if before >= TOLD_AFTER else []
        return []

    def _remove_from(self, signal: Floats, seen: dict[bool, float]) -> int:
        low, high = float(np.fmin.reduce(signal)), float(np.fmax.reduce(signal))
        rest = signal[(signal > low) & (signal < high)]
        if len(rest) < LEAST_BETWEEN * len(signal) or not (span := float(rest.max() - rest.min())):
            return 0
        count = 0
        for upper, value, apart in (False, low, rest.min() - low), (True, high, high - rest.max()):
            # A sharp beat can stand as far out, but never twice at exactly the same value.
            known = value == seen.get(upper) or value in self._stock
            if apart > (KNOWN_APART if known else NEW_APART) * span and apart > CLIFF * _larger_step(rest):
                seen[upper], failed = value, signal == value
                if known or failed.sum() > 1:
                    signal[failed] = np.nan
                    # A run that lasts to the end may be a plug that has come out, which is another fault.
                    count += int((failed[:-1] & ~failed[1:]).sum())
        return count


def _larger_step(signal: Floats) -> float:
    steps = np.sort(np.abs(signal[1:] - signal[:-1]))
    steps = steps[steps > 0]
    return float(steps[len(steps) * 9 // 10])
