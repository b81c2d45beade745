"""Signal processing that knows no physiology. Time runs along the last axis; channels come first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Complex = NDArray[np.complex128]
Flags = NDArray[np.bool_]

TINY = 1e-30  # keeps a division finite without setting a scale for the signal
