"""Compares the pattern across the sensors with the recent one.

At each frequency a source reaches the sensors with its own strengths and delays. A pump, a cat or a partner can hold
the level up after a heart has stopped, but cannot do so in that heart's pattern.
"""

from collections import deque

import numpy as np

from restbeat.analysis.observe.running_mean import RECENT_S
from restbeat.dsp import TINY, Complex, Flags, Floats

LOOK_S = 4  # holds a beat even at 20 a minute
FEWEST_S, REFRESH_S = 3, 4  # learned before it is compared, and between two looks at what has been learned
SOURCES = 3  # the strongest, in each band. Four seconds cannot show more
LOADING = 0.003  # of a band's power, added to each source: no pattern is known more exactly than this
NOTHING_KNOWN = [0.0] * 7


class SourcePattern:
    def __init__(self) -> None:
        self._seconds: deque[Complex] = deque(maxlen=LOOK_S)  # cross-spectra, by band and two channels
        self._recent: Complex = np.zeros((), complex)
        self.learned_s = self._age_s = 0
        self._usable = b""
        self._basis: tuple[Complex, Floats, Floats, float] | None = None

    def learn(self) -> None:
        self.learned_s += 1
        self._recent = self._recent + (self._seconds[-1] - self._recent) / min(self.learned_s, 2 * RECENT_S)

    def remember(self, cross: Complex) -> None:
        self._seconds.append(cross)

    def compare(self, cross: Complex, usable: Flags) -> list[float]:
        """Logarithms of power: in the pattern that has faded most, that has grown most, and the two strongest."""
        self.remember(cross)
        if self.learned_s < FEWEST_S:
            self._basis = None
            return NOTHING_KNOWN
        self._age_s += 1
        if self._basis is None or self._age_s >= REFRESH_S or usable.tobytes() != self._usable:
            self._basis, self._age_s, self._usable = self._whitening(usable), 0, usable.tobytes()
        whitening, loading, weights, second_share = self._basis
        now = whitening.conj().swapaxes(1, 2) @ (sum(self._seconds) / len(self._seconds)) @ whitening + loading
        powers, patterns = np.linalg.eigh(now)
        powers = np.maximum(powers, LOADING / 10)
        # Capon's estimate gives the power that is left in a pattern, with all that others can explain taken out.
        left = 1 / (np.abs(patterns[:, ::-1][:, :2]) ** 2 / powers[:, None]).sum(axis=2)
        logs = np.log([powers[:, 0], powers[:, -1], left[:, 0], left[:, -1]]) / 2
        return [*(logs @ weights).tolist(), float(logs[2].min()), float(logs[2].max()), second_share]

    def _whitening(self, usable: Flags) -> tuple[Complex, Floats, Floats, float]:
        """What turns the recent pattern into the identity, whatever each sensor's unit is."""
        scale = usable / np.sqrt(np.einsum("bcc->c", self._recent).real + TINY)
        powers, patterns = np.linalg.eigh(self._recent * np.outer(scale, scale))
        count = min(SOURCES, int(usable.sum()))
        powers, total = np.maximum(powers[:, -count:], 0), powers.sum(axis=1, keepdims=True) + TINY
        loaded, weights = powers + LOADING * total, np.sqrt(total[:, 0])
        whitening = scale[:, None] * patterns[..., -count:] / np.sqrt(loaded)[:, None]
        weights /= weights.sum()
        second_share = float(np.sqrt(loaded[:, -2] / loaded[:, -1]) @ weights) if count > 1 else 0.0
        return whitening, (1 - powers / loaded)[..., None] * np.eye(count), weights, second_share
