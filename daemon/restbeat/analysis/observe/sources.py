"""Tells whether the person is still among what shakes the sensors, by the pattern across them.

At each frequency a source reaches the sensors with its own strengths and delays. A pump or a cat can hold the level up
after a heart has stopped, but it cannot do so in that heart's pattern.
"""

from collections import deque

import numpy as np

from restbeat.dsp import TINY, Complex, Flags

LOOK_S = 3  # holds a beat even at 20 a minute
FOLLOWING = 1 / 60  # of the way to the present pattern, each second
LEAST_LEARNED_S = 15
LOADING = 0.003  # of a band's power, added to each sensor: no pattern is known more exactly than this
GONE = 0.25  # of the usual strength in the person's own pattern
NEWCOMER = 3.0  # times the usual power in any pattern: then the body has shifted, or something has come


def _loaded(cross: Complex, usual: Complex) -> Complex:
    power = np.trace(usual, axis1=1, axis2=2).real[:, None, None]
    loaded: Complex = cross + (LOADING * power + TINY) * np.eye(cross.shape[1])
    return loaded


class SourcePattern:
    def __init__(self) -> None:
        self._seconds: deque[Complex] = deque(maxlen=LOOK_S)  # cross-spectra, by band and two channels
        self._usual: Complex | None = None
        self._learned_s = 0

    def note(self, cross: Complex) -> None:
        self._seconds.append(cross)

    def learn(self, anew: bool) -> None:
        self._learned_s = 1 if anew else self._learned_s + 1
        newest, usual = self._seconds[-1], self._seconds[-1] if self._usual is None else self._usual
        self._usual = usual + max(FOLLOWING, 1 / self._learned_s) * (newest - usual)

    def has_gone(self, usable: Flags) -> bool:
        """The person's pattern has faded, and nothing new has come in its place."""
        if self._usual is None or self._learned_s < LEAST_LEARNED_S or np.count_nonzero(usable) < 2:
            return False
        usual, now = (each[:, usable][:, :, usable] for each in (self._usual, np.mean(self._seconds, axis=0)))
        usual, now = _loaded(usual, usual), _loaded(now, usual)
        powers, patterns = np.linalg.eigh(usual)
        # The heart is the strongest source in most bands while it is heard. Capon's estimate gives the power that
        # is left in its pattern, with all that the other sources can explain taken out.
        own = patterns[..., -1:]
        left = 1 / (own.conj() * np.linalg.solve(now, own)).sum(axis=(1, 2)).real / powers[:, -1]
        newest = np.linalg.eigvals(np.linalg.solve(usual, now)).real.max(axis=1)
        return bool(np.median(left) < GONE**2 and np.median(newest) < NEWCOMER)
