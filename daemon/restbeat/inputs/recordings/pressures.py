"""Pressure readings taken during an exercise test."""

import re
from pathlib import Path

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.inputs.recordings.table import Table

SYSTOLIC_MMHG = (50, 300)
_PRESSURE_NAME = re.compile("mmhg|sys|sbp|pressure", re.I)


def read_pressures(path: Path, settings: InputSettings) -> Floats:
    """Rows of seconds and systolic mmHg, earliest first."""
    table = Table(path, settings)
    if len(table.numeric) < 2:
        raise InputError(f"{path} should have two columns: seconds since the start, and systolic mmHg.")
    named = [at for at in table.numeric if _PRESSURE_NAME.search(table.layout.names[at])]
    pressure = (named or table.numeric[1:])[0]
    rows = []
    for values, lines in table.read([next(at for at in table.numeric if at != pressure), pressure]):
        for (t, mmhg), line in zip(values.T.tolist(), lines, strict=True):
            if np.isnan([t, mmhg]).any():
                continue
            if not SYSTOLIC_MMHG[0] <= mmhg <= SYSTOLIC_MMHG[1]:
                raise InputError(f"{path}, line {line}: {mmhg:g} is no systolic pressure in mmHg. Correct that row.")
            rows.append((t, mmhg))
    return np.array(sorted(rows)).reshape(-1, 2)
