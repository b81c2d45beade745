import numpy as np
import pytest

from restbeat.inputs.simulator import Scene
from tests.kit import analyse, known, of_type, simulate, values, watch

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(("per_min", "bpm"), [(4, 60), (7, 60), (14, 64), (32, 70), (60, 130)])
def test_the_whole_range_of_rates(per_min, bpm):
    rates = known(watch(lambda _: Scene(per_min=per_min, bpm=bpm, stage="deep"), 120), "breathing_rate", "per_min", 60)
    assert len(rates) > 50
    assert rates == pytest.approx(per_min, rel=0.08)


def test_it_chooses_its_own_sensor():
    stream, beats_only, _ = simulate(lambda _: Scene(depth=0, contact=(1, 0, 0)), 50)
    breath_only = simulate(lambda _: Scene(bpm=0, contact=(0, 0, 1)), 50)[1]
    events = analyse(stream, beats_only + breath_only - 2048)
    assert set(values(events, "heart_rate", "channel", 25)) == {"upper"}
    assert set(values(events, "breathing_rate", "channel", 25)) == {"lower"}


def test_the_beats_show_it_where_no_slow_signal_passes():
    events = watch("no-slow-signal", 90)
    assert {event["basis"] for event in of_type(events, "breathing_rate", 45)} == {"beats"}
    assert known(events, "breathing_rate", "per_min", 45) == pytest.approx(14, abs=1.5)


def test_two_waves_a_breath_are_not_twice_the_rate():
    stream, samples, _ = simulate("no-slow-signal", 90)
    phase = 2 * np.pi * 14 / 60 * np.arange(samples.shape[1]) / 250
    rates = known(analyse(stream, samples + 100 * np.sin(phase) + 250 * np.sin(2 * phase)), "breathing_rate", "per_min")
    assert len(rates) > 60
    assert rates == pytest.approx(14, abs=1.5)


def test_a_stop_gives_null_at_once():
    assert set(values(watch("breathing-stops", 170), "breathing_rate", "reason", 128)) == {"no_breathing"}
