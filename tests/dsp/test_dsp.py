import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.analysis.clean.bands import Cutter
from restbeat.dsp.resample import Resampler
from restbeat.dsp.ring import Ring
from restbeat.dsp.spectra import band_pass, fit_tone

pytestmark = pytest.mark.quick


@given(st.lists(st.integers(0, 40), max_size=30))
def test_a_ring_holds_the_newest_columns(lengths):
    ring, total = Ring((), 16, fill=-1), 0
    for length in lengths:
        ring.push(np.arange(total, total + length))
        total += length
        assert ring.last(16).tolist() == [max(number, -1) for number in range(total - 16, total)]
        assert ring.between(max(total - 5, 0), max(total - 2, 0)).tolist() == list(range(max(total - 5, 0), total - 2))


@given(st.floats(50, 8000))
def test_resampling_keeps_a_wave_and_its_time(rate_hz):
    resampler = Resampler(rate_hz, 100, 33, 0.12)
    signal = np.sin(2 * np.pi * 7 * np.arange(int(3.1 * rate_hz)) / rate_hz)[None]
    out = np.concatenate([resampler.process(second, 100) for second in Cutter(rate_hz, 1).cut(signal)], axis=1)[0]
    assert out[50:] == pytest.approx(np.sin(2 * np.pi * 7 * (np.arange(300) / 100 - 0.12))[50:], abs=0.01)


def test_a_band_pass_keeps_its_band_and_drops_a_drift():
    t = np.arange(600) / 100
    wave = np.sin(2 * np.pi * 6 * t)
    assert band_pass(wave + 50 * t + 900, 100, 2, 18)[50:-50] == pytest.approx(wave[50:-50], abs=0.02)


def test_hum_is_fitted_even_slightly_off_and_aliased():
    hum = np.sin(2 * np.pi * 60.05 * np.arange(50) / 50 + 1)[None]
    assert np.abs(hum - fit_tone(hum, 50, 60)).max() < 0.02
