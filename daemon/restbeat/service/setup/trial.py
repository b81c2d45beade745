"""Tries a sensor on a person who lies still, and shows its signal meanwhile."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

import numpy as np

from restbeat.analysis.pipeline import Pipeline
from restbeat.config import Settings
from restbeat.dsp import TINY, Floats
from restbeat.dsp.block import Block
from restbeat.errors import InputError
from restbeat.events import BreathingRate, HeartRate
from restbeat.inputs.live import LiveInput
from restbeat.service.capture import capture

BARS = "▁▂▃▄▅▆▇█"
SHOWN_S, SHOWN_BARS = 3, 60
LEAST_RATED_S = 10  # with a rate, before a sign counts as felt


@dataclass(frozen=True)
class Felt:
    bpm: float | None
    per_min: float | None


def sparkline(signal: Floats) -> str:
    """Each bar is the mean of its stretch, against the range of the whole."""
    known = signal[~np.isnan(signal)]
    if len(known) < SHOWN_BARS:
        return "no signal".ljust(SHOWN_BARS)
    means = np.array([part.mean() for part in np.array_split(known, SHOWN_BARS)])
    return "".join(BARS[round(each)] for each in (len(BARS) - 1) * (means - means.min()) / (np.ptp(means) + TINY))


async def try_on_a_person(source: LiveInput, settings: Settings, seconds: float, show: Callable[[str], object]) -> Felt:
    """Ends early once both signs have been felt."""
    pipeline, recent = Pipeline(source.stream, settings), np.zeros(0)
    bpms, per_mins = list[float](), list[float]()

    def take(block: Block) -> bool:
        nonlocal recent
        recent = np.r_[recent, block.samples[0]][-round(SHOWN_S * source.stream.rate_hz) :]
        for event in pipeline.feed(block):
            if isinstance(event, HeartRate):
                bpms.extend([event.bpm] if event.bpm else [])
                show(f"{sparkline(recent)}  heart {f'{event.bpm:3.0f}' if event.bpm else '  -'}")
            elif isinstance(event, BreathingRate) and event.per_min:
                per_mins.append(event.per_min)
        return min(len(bpms), len(per_mins)) >= LEAST_RATED_S

    taken = await capture(source, seconds, take)
    if taken.samples == taken.lost:
        raise InputError(taken.problem or "No samples came. Check the sensor's plug.")
    return Felt(*(median(rates) if len(rates) >= LEAST_RATED_S else None for rates in (bpms, per_mins)))
