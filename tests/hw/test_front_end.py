"""The circuit in ngspice, for a disc and for a film."""

import numpy as np
import pytest

from hw.front_end.circuit import BY_RATE, SENSORS_F, SUPPLY_V, bias_netlist, netlist, parts_list, response, simulate
from tests.kit import PROJECT

sensors = pytest.mark.parametrize("sensor", SENSORS_F)


@sensors
@pytest.mark.parametrize("rate_hz", BY_RATE)
@pytest.mark.parametrize("gain", [1, 101])
def test_the_pass_band_and_what_folds_into_it(sensor, rate_hz, gain):
    hz, gains = response(sensor, rate_hz, gain)
    db = 20 * np.log10(np.abs(gains))
    assert np.abs(db[(hz >= 0.7) & (hz <= rate_hz / 4)]).max() < 1.5
    assert np.interp(0.25, hz, db) > -5  # breathing
    assert db[hz >= 0.75 * rate_hz].max() < -19  # folds onto the band up to a quarter of the rate
    assert db[hz >= rate_hz - 35].max() < -24  # folds onto the heart's


@sensors
@pytest.mark.parametrize("knock_v", [200, -200])
def test_a_knock_puts_under_a_milliampere_through_the_clamp(sensor, knock_v):
    circuit = netlist(sensor, knock_v=knock_v)
    assert 1e-5 < np.abs(simulate(circuit, "tran 10u 6m", "i(Vsense)")[:, 1]).max() < 1e-3
    assert np.abs(simulate(circuit, "tran 10u 6m", "v(in)")[:, 1] - SUPPLY_V / 2).max() < SUPPLY_V / 2 + 1


@pytest.mark.parametrize("gain", [1, 101])
def test_a_plug_that_is_out_reads_at_the_rail(gain):
    plugged, out = (simulate(netlist(gain=gain, plugged=each), "op", "v(out)")[0, 1] for each in (True, False))
    assert plugged == pytest.approx(SUPPLY_V / 2, abs=0.05)
    assert out < 0.01 * SUPPLY_V


def test_a_grounded_shield_pulls_bias_down_only_without_the_series_resistors():
    without, fitted = (simulate(bias_netlist(*ohm, one_is_grounded=True), "op", "v(bias)")[0, 1] for ohm in ([0.1], []))
    assert without < 0.1
    assert fitted == pytest.approx(SUPPLY_V / 2, abs=0.01)


def test_the_cables_make_the_bias_buffer_ring_only_without_the_series_resistors():
    without, fitted = (simulate(bias_netlist(*ohm), "ac dec 40 1k 10meg", "vdb(bias)")[:, 1] for ohm in ([0.1], []))
    assert fitted.max() < 0.5 < without.max()


def test_the_netlist_and_the_parts_list_are_those_of_the_values():
    assert (PROJECT / "hw/front_end/front_end.cir").read_text() == netlist()
    assert parts_list() in (PROJECT / "docs/install.md").read_text()
