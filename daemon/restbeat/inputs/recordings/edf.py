"""EDF and EDF+. Signals at a lower rate are interpolated to the highest one chosen."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np

from restbeat.block import MIN_RATE_HZ, Block, Stream
from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.inputs.source import Source, pick_columns

BLOCK_S = 30
_DAMAGED = (ValueError, ArithmeticError, LookupError, OSError, UnboundLocalError)


def open_edf(path: Path, settings: InputSettings) -> Source:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a recorder that lost power leaves a short last record
            edf = edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")
            rates = [signal.sampling_frequency for signal in edf.signals]
            continuous = not edf.reserved.startswith("EDF+D") or edf.is_continuous
            duration_s = edf.duration
            for signal in edf.signals:
                signal.get_data_slice(0, min(duration_s, edf.data_record_duration))
    except _DAMAGED as error:
        raise InputError(f"{path} has a damaged EDF header ({error}). Export it again.") from None
    if not continuous:
        raise InputError(f"{path} is an interrupted recording (EDF+D). Export it as continuous EDF, or in parts.")
    # Slow signals, such as oxygen saturation, cannot show a beat and are left out unless named.
    fast = [index for index, rate_hz in enumerate(rates) if rate_hz >= MIN_RATE_HZ]
    columns = pick_columns(settings.names, edf.labels, path) if settings.names else fast
    if not columns:
        raise InputError(f"{path} has no signal of {MIN_RATE_HZ} Hz or more. Export the vibration sensor with it.")
    stream = Stream(max(rates[column] for column in columns), tuple(edf.labels[column] for column in columns))
    total, step, done = round(duration_s * stream.rate_hz), round(BLOCK_S * stream.rate_hz), 0

    def blocks() -> Iterator[Block]:
        nonlocal done
        for start in range(0, total, step):
            done = min(start + step, total)
            numbers = np.arange(start, done)
            yield Block(
                np.array([_at(edf.signals[c], numbers * (rates[c] / stream.rate_hz), duration_s) for c in columns])
            )

    return Source(stream, blocks(), lambda: done / max(total, 1))


def _at(signal: edfio.EdfSignal, positions: Floats, duration_s: float) -> Floats:
    first, rate_hz = math.floor(positions[0]), signal.sampling_frequency
    values = signal.get_data_slice(first / rate_hz, min((math.floor(positions[-1]) + 2) / rate_hz, duration_s))
    return np.interp(positions, first + np.arange(len(values)), values)
