"""Each sensor's waveform and level, for a browser that is watching."""

import numpy as np

from restbeat.analysis.frame import WAVE_DELAY_S, WAVE_HZ, Analysis, Frame
from restbeat.dsp import TINY
from restbeat.dsp.block import Stream
from restbeat.events import Event
from restbeat.web.feed import Feed

HELD = 30  # samples; the newest still change as the filter sees more
HEIGHT = 100
LEVEL_S = 8


class WaveTap(Analysis[Frame]):
    """Sends nothing over 18 Hz, so no sound leaves with it."""

    def __init__(self, stream: Stream, feed: Feed) -> None:
        self._range = stream.full_scale and stream.full_scale[1] - stream.full_scale[0]
        self._feed = feed
        self._reach = np.zeros(len(stream.channels))

    def update(self, frame: Frame) -> list[Event]:
        if not self._feed.watched:
            return []
        pulse = frame.pulse[:, -WAVE_HZ - HELD : -HELD]
        if frame.present and not frame.moving and frame.t - frame.still_since_t > 2:
            self._reach += np.where(self._reach > 0, 0.15, 1) * (1.3 * np.abs(pulse).max(axis=1) - self._reach)
        # The scale stays as the person left it, and weak sensors look weak: noise is not blown up to look like life.
        reach = np.maximum(self._reach, 0.3 * self._reach.max()) if self._reach.any() else 6 * np.abs(pulse).max(axis=1)
        samples = np.clip(np.rint(HEIGHT * pulse / (reach[:, None] + TINY)), -HEIGHT, HEIGHT).astype(int)
        spans = np.ptp(frame.wave.last(LEVEL_S * WAVE_HZ), axis=1)
        wave = {
            "type": "wave",
            "t": frame.t - WAVE_DELAY_S - HELD / WAVE_HZ,
            "samples": samples.tolist(),
            "levels": np.round(np.minimum(spans / self._range, 1), 3).tolist() if self._range else None,
        }
        self._feed.send([wave])
        return []
