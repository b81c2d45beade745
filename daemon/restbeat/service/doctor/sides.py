"""Checks the two sides of a shared bed: whether each sensor is on its side, and how much crosses between them."""

from collections.abc import Iterator

import numpy as np

from restbeat.config import Settings
from restbeat.dsp import TINY, Floats
from restbeat.dsp.block import Stream
from restbeat.dsp.spectra import band_pass
from restbeat.service.doctor.finding import Finding

BEAT_HZ = 2, 18
MOST_CROSSING = 0.6  # beyond it the sides are too alike to be told apart for sure
LOOK_S = 0.1  # within a beat
LOUDEST = 0.03  # of the moments: those in which one side is at its loudest against the other
TOGETHER = 0.15  # by which a sensor must follow the other side better than its own, to be called swapped


def rows_by_place(stream: Stream, settings: Settings) -> dict[str, list[int]]:
    return {
        name: [row for row, channel in enumerate(stream.channels) if place.has(channel)]
        for name, place in settings.places.items()
    }


def _beat_power(stream: Stream, samples: Floats) -> Floats:
    """By channel and look."""
    centred = np.nan_to_num(samples - np.nanmean(samples, axis=1, keepdims=True))
    power, length = np.square(band_pass(centred, stream.rate_hz, *BEAT_HZ)), round(LOOK_S * stream.rate_hz)
    looks: Floats = power[:, : power.shape[1] // length * length].reshape(len(power), -1, length).mean(axis=2)
    return looks + TINY


def _crossing(own: Floats, other: Floats) -> float:
    """Each is a side's power by look. Where only this side beats, the other holds only what has crossed."""
    own, other = (np.convolve(power, np.ones(3), "valid") for power in (own, other))  # it crosses a little late
    beats = own > np.median(own)
    return float(np.sqrt(np.quantile(other[beats] / own[beats], LOUDEST))) if beats.any() else 1.0


def check_crossing(stream: Stream, samples: Floats, settings: Settings, place: str) -> Finding:
    """Someone lies still on that side."""
    rows, power = rows_by_place(stream, settings), _beat_power(stream, samples)
    other = next(name for name in rows if name != place)
    share = _crossing(power[rows[place]].mean(axis=0), power[rows[other]].mean(axis=0))
    text = f"about {100 * share:.0f} % of what {place} feels reaches {other}"
    if share <= MOST_CROSSING:
        return Finding("ok", f"{place} side", text)
    fix = "If someone lay on it, move its sensors under their chest, away from the middle, and match the gains."
    return Finding("warn", f"{place} side", f"{text[0].upper()}{text[1:]}. {fix}")


def _swapped(power: Floats, rows: dict[str, list[int]]) -> Iterator[tuple[int, str]]:
    """Sensors under one person grow loud and quiet together."""
    together = np.corrcoef(np.log(power))
    for place, other in (list(rows), list(rows)[::-1]):
        for row in rows[place]:
            mates = [mate for mate in rows[place] if mate != row]
            if mates and together[row, rows[other]].max() > together[row, mates].max() + TOGETHER:
                yield row, other


def check_sides(stream: Stream, samples: Floats, settings: Settings) -> Iterator[Finding]:
    if not (rows := rows_by_place(stream, settings)):
        return
    listed = {row for own in rows.values() for row in own}
    for name in (name for row, name in enumerate(stream.channels) if row not in listed):
        yield Finding("warn", name, "It is in no place, so it is not used. Add it to one under places.")
    if not (np.fmax.reduce(samples, axis=1) > np.fmin.reduce(samples, axis=1)).all():
        return  # the check of the channels has named that
    swapped = list(_swapped(_beat_power(stream, samples), rows))
    for row, other in swapped:
        text = (
            f"It follows a sensor of {other}, and not those of its own side. Two plugs are swapped: run --first-light."
        )
        yield Finding("FAIL", f"{stream.channels[row]} side", text)
    if not swapped:
        yield from (check_crossing(stream, samples, settings, place) for place in rows)
