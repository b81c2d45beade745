"""Feeds the seat method's chain from the pipeline."""

from restbeat.analysis.frame import WAVE_HZ, Analysis, Frame
from restbeat.analysis.learned import Profile
from restbeat.analysis.seat.chain import Chain
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from restbeat.dsp.ring import Ring
from restbeat.dsp.spectra import band_matrix
from restbeat.events import Event, Presence, RestingBaseline

MARGIN = 30  # samples to each side of a second, for the filter's ends
HEART_FRESH_S = 8


def cardiac_waveform(wave: Ring, channel: int, band_hz: tuple[float, float]) -> Floats:
    length = WAVE_HZ + 2 * MARGIN
    waveform: Floats = wave.last(length)[channel] @ band_matrix(length, WAVE_HZ, *band_hz)[:, MARGIN:-MARGIN]
    return waveform


class SeatMethod(Analysis[Frame]):
    def __init__(self, stream: Stream, settings: Settings, profile: Profile) -> None:
        # Its series run for twenty minutes, so it keeps to one sensor: the lumbar one, or else the last.
        self._channel = (settings.input.with_role("lumbar", stream.channels) or [len(stream.channels) - 1])[0]
        self._settings, self._profile = settings.seat, profile
        self._chain = Chain(self._settings, profile)
        self._heard_t = float("-inf")

    def update(self, frame: Frame) -> list[Event]:
        if frame.found(Presence) and not frame.present:
            self._chain = Chain(self._settings, self._profile)
        self._heard_t = frame.heard_heart_t or self._heard_t
        clear = frame.usable[self._channel] and not frame.moving and frame.t - self._heard_t < HEART_FRESH_S
        events = self._chain.add(
            frame.t, cardiac_waveform(frame.wave, self._channel, self._settings.band_hz) if clear else None
        )
        if isinstance(baseline := next(iter(events), None), RestingBaseline):
            self._profile = self._profile.model_copy(update={"resting_power": baseline.power})
        return events
