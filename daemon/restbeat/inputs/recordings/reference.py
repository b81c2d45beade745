"""The beats that a recording is compared with: a file of their times, or the R waves of an ECG."""

from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.inputs.recordings.cells import is_count_name, is_time_name
from restbeat.inputs.recordings.intervals import USUAL_S
from restbeat.inputs.recordings.table import Table

FEWEST_BEATS = 10
LONGEST_S = 7 * 86_400
UNITS_S = (1, 1e-3, 1e-6, 1e-9)
LEAST_ECG_HZ = 100


def checked_beat_times(times: Floats, what: object) -> Floats:
    """In seconds, whichever unit they came in."""
    times = times[np.isfinite(times)]
    if len(times) < FEWEST_BEATS:
        raise InputError(f"{what} has only {len(times)} beats. A reference needs at least {FEWEST_BEATS}.")
    if (np.diff(times) < 0).any():
        raise InputError(
            f"{what}: the times do not keep rising. Give the time of each beat, in order, and not intervals."
        )
    times = np.unique(times)
    step = float(np.median(np.diff(times))) if len(times) >= FEWEST_BEATS else 0.0
    unit_s = next((unit for unit in UNITS_S if USUAL_S[0] <= step * unit <= USUAL_S[1]), None)
    if unit_s is None or np.ptp(times) * unit_s > LONGEST_S:
        raise InputError(
            f"{what}: steps of {step:g} are not those of a week's beats or less. Give seconds or milliseconds."
        )
    return times * unit_s


def read_beat_times(path: Path, settings: InputSettings) -> Floats:
    table = Table(path, InputSettings(encoding=settings.encoding, decimal=settings.decimal))
    names, columns = table.layout.names, table.moments + table.numeric
    if len(columns) > 1:
        columns = [at for at in columns if _rises(table.preview(at)) and not is_count_name(names[at])]
        columns = [at for at in columns if is_time_name(names[at]) or at in table.moments][:1] or columns
    if len(columns) != 1:
        raise InputError(f"{path} has the columns {', '.join(names)}. Call the one with the beats' times `time`.")
    return checked_beat_times(np.concatenate([values[0] for values, _ in table.read(columns)]), path)


def _rises(values: Floats) -> bool:
    """Other than by counting the rows."""
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps >= 0).all() and steps.any() and not (steps == 1).all())


def r_waves_s(ecg: Floats, rate_hz: float, name: str) -> Floats:
    try:
        from sleepecg import detect_heartbeats
    except ImportError:
        raise InputError(
            "Finding R waves needs SleepECG. Install it with: pip install sleepecg. Or give a file of beat times."
        ) from None
    known = np.flatnonzero(np.isfinite(ecg))
    if rate_hz < LEAST_ECG_HZ or len(known) < FEWEST_BEATS * rate_hz or not np.ptp(ecg[known]):
        raise InputError(
            f"The column {name} is no usable ECG. It takes {FEWEST_BEATS} s of signal at {LEAST_ECG_HZ} Hz or more."
        )
    bridged = np.interp(np.arange(len(ecg)), known, ecg[known])
    return checked_beat_times(detect_heartbeats(bridged - np.median(bridged), rate_hz) / rate_hz, f"The column {name}")
