"""Each compiled kernel gives what its numpy twin gives."""

import numpy as np
import pytest

from restbeat.dsp.kernels import compiled, twins

pytestmark = [pytest.mark.quick, pytest.mark.parametrize("seed", range(25))]


def test_likeness(seed):
    rng = np.random.default_rng(seed)
    max_lag, anchor_step, tap_step, taps, more = map(int, rng.integers([31, 1, 1, 1, 1], [240, 30, 4, 80, 90]))
    rows, moments = rng.integers(1, 4, seed % 3), max_lag + more
    signal = rng.standard_normal((*rows, moments + taps * tap_step + seed % 2), np.float32)
    scale, weights = rng.random((*rows, moments), np.float32), rng.random(taps, np.float32)
    given = signal, scale, weights, tap_step, max_lag, anchor_step
    np.testing.assert_allclose(compiled.likeness(*given), twins.likeness(*given), atol=1e-4, strict=True)
    with pytest.raises(ValueError, match="do not fit"):
        compiled.likeness(signal[..., : moments - 1], *given[1:])


def test_maxima_until(seed):
    rng = np.random.default_rng(seed)
    rows, (first, length) = rng.integers(1, 4, seed % 3), map(int, rng.integers([0, 30], [29, 240]))
    curves = rng.standard_normal((*rows, length), np.float32)
    stops = np.sort(rng.integers(first, length + 1, (*rows, 6)))
    stops[..., : seed % 2] = first
    ours, twin = (each.maxima_until(curves, first, stops) for each in (compiled, twins))
    np.testing.assert_array_equal(ours, twin, strict=True)
    with pytest.raises(ValueError, match="do not fit"):
        compiled.maxima_until(curves, first, stops + length + 1)


def test_running_means(seed):
    rng = np.random.default_rng(seed)
    curves, memory = rng.standard_normal(rng.integers(1, [5, 9, 7, 240]), np.float32), rng.random()
    states = np.array([rng.random(curves[0, :, 0].shape, np.float32)] * 2)
    means = np.empty((2, *curves.shape), np.float32)
    for kernels, state, filled in zip((compiled, twins), states, means, strict=True):
        kernels.running_means(curves, state, memory, filled)
    np.testing.assert_array_equal(*means)
    np.testing.assert_array_equal(*states)
    with pytest.raises(ValueError, match="do not fit"):
        compiled.running_means(curves, states, memory, means[0])


def test_spread(seed):
    rng = np.random.default_rng(seed)
    signal = 1e4 + rng.standard_normal((*rng.integers(1, 4, seed % 3), rng.integers(1, 500)))[..., :: 1 + seed % 2]
    signal[rng.random(signal.shape) < 0.001] = np.nan
    np.testing.assert_allclose(compiled.spread(signal), twins.spread(signal), atol=1e-9, strict=True)


def test_viterbi(seed):
    rng = np.random.default_rng(seed)
    steps, states = rng.integers(1, 9, 2)
    positions, gains = rng.random((steps + 1, states)).round(1), rng.integers(-3, 3, (steps, states)) / 2  # with ties
    positions[rng.random(positions.shape) < 0.2] = np.nan
    given = -rng.random(states), positions, gains, twins.StepCosts(6, 1.6, 1)
    for ours, twin in zip(compiled.viterbi(*given), twins.viterbi(*given), strict=True):
        np.testing.assert_array_equal(ours, twin)


def test_weighted_sums(seed):
    rng = np.random.default_rng(seed)
    rows, outputs, taps = rng.integers([1, 0, 1], [9, 50, 100])
    signal, weights = rng.standard_normal((rows, 300)), rng.standard_normal((outputs, taps))
    starts = rng.integers(0, 301 - taps, outputs)
    ours, twin = (each.weighted_sums(signal, starts, weights) for each in (compiled, twins))
    np.testing.assert_allclose(ours, twin, atol=1e-10, strict=True)
    with pytest.raises(ValueError, match="do not fit"):
        compiled.weighted_sums(signal, np.array([301 - taps]), np.ones((1, taps)))
