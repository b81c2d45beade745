"""The front end's values, and what follows from them: the netlist, the parts list and a simulation."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SUPPLY_V = 3.3
SENSORS_F = {"disc": 20e-9, "film": 1.5e-9}
# Name -> value and job. The load sits on the sensor's side of R2, so that R2 filters nothing.
PARTS = {
    "R1": (10e6, "With C1, passes everything above 0.3 Hz"),
    "C1": (47e-9, "Loads a disc and a film alike"),
    "R2": (100e3, "Limits the clamp's current in a knock"),
    "R3": (100e3, "Pulls the input to ground when the plug is out"),
    "R8": (220, "Keeps the cable, and a short in it, off the BIAS buffer"),
    "R4": (10e3, "With RV, sets the gain from 1 to 101"),
    "RV": (1e6, "Trimmer"),
    "C2": (22e-9, "Filter"),
    "C3": (4.7e-9, "Filter"),
    "R7": (1e3, "Filter, and the converter's source"),
}
# Sample rate -> R5 and R6, and C4: a third-order low-pass at about a third of that rate.
BY_RATE = {250: (200e3, 2.2e-6), 2000: (22e3, 220e-9), 4000: (12e3, 120e-9)}


def label(name: str, value: float) -> str:
    scale, prefix = next(
        each for each in ((1e6, "M"), (1e3, "k"), (1, ""), (1e-6, "\xb5"), (1e-9, "n")) if value >= each[0]
    )
    return f"{value / scale:g} {prefix}" + ("\u03a9" if name.startswith("R") else "F")


def parts_list() -> str:
    rows = [f"| {name} | {label(name, value)} | {job} |" for name, (value, job) in PARTS.items()]
    for at, name in enumerate(("R5, R6", "C4")):
        values = "; ".join(f"{label(name, pair[at])} for {rate_hz} Hz" for rate_hz, pair in BY_RATE.items())
        rows.append(f"| {name} | {values} | Filter, by `input.rate_hz` |")
    return "\n".join(rows)


def netlist(
    sensor: str = "disc", rate_hz: int = 4000, gain: float = 11, plugged: bool = True, knock_v: float = 0
) -> str:
    value = {name: f"{each:g}" for name, (each, _) in PARTS.items()}
    filter_ohm, output_f = BY_RATE[rate_hz]
    link_ohm, sensor_f = (0.1, SENSORS_F[sensor]) if plugged else (1e12, 1e-15)
    return f"""Restbeat front end: one channel, a {sensor}, {rate_hz} Hz. Written by python -m hw.front_end
Vdd vdd 0 {SUPPLY_V}
Vbias bias 0 {SUPPLY_V / 2}
* The sensor, and the link in its cable that brings the bias.
Vpiezo inner ret DC 0 AC 1 PULSE(0 {knock_v:g} 1m 0.1m 0.1m 2m)
Cpiezo inner tip {sensor_f:g}
R8 bias ring {value["R8"]}
Rlink ring ret {link_ohm:g}
R1 tip ret {value["R1"]}
C1 tip ret {value["C1"]}
R3 ret 0 {value["R3"]}
R2 tip clamp {value["R2"]}
Vsense clamp in 0
D1 in vdd BAV199
D2 0 in BAV199
X1 in minus amp MCP6004
R4 minus ring {value["R4"]}
RV amp minus {max((gain - 1) * PARTS["R4"][0], 1):g}
R5 amp mid {filter_ohm:g}
R6 mid plus {filter_ohm:g}
C2 mid low {value["C2"]}
C3 plus 0 {value["C3"]}
X2 plus low low MCP6004
R7 low out {value["R7"]}
C4 out 0 {output_f:g}
.model BAV199 D(IS=1e-15 N=1.2 CJO=2p)
* One pole at a gain-bandwidth of 1 MHz, and an output that stops 25 mV short of each rail.
.subckt MCP6004 p n o
Cin p 0 6p
G1 mid x p n 1m
Vmid mid 0 {SUPPLY_V / 2}
Rx x mid 100Meg
Cx x mid 159p
Bo o 0 V=min(max(V(x), 0.025), {SUPPLY_V - 0.025:g})
.ends
.end
"""


def bias_netlist(series_ohm: float = PARTS["R8"][0], one_is_grounded: bool = False) -> str:
    """The BIAS buffer with three cables of 3 m. Its output resistance and current limit are assumed, not measured."""
    cables = "".join(f"R8{at} bias ring{at} {series_ohm:g}\nCcable{at} ring{at} 0 600p\n" for at in range(3))
    return f"""Restbeat BIAS buffer
Vhalf half 0 DC {SUPPLY_V / 2} AC 1
G1 0 x half bias 1m
Rx x 0 100Meg
Cx x 0 159p
Bout 0 bias I=15m*tanh((min(max(V(x), 0), {SUPPLY_V})-V(bias))/(15m*100))
{cables}{"Rshield ring0 0 0.1" if one_is_grounded else ""}
.nodeset V(x)={SUPPLY_V / 2} V(bias)={SUPPLY_V / 2}
.end
"""


def simulate(circuit: str, analysis: str, quantity: str) -> NDArray[np.float64]:
    """Rows of the swept value and the quantity, by ngspice."""
    with tempfile.TemporaryDirectory() as folder:
        control = f".control\n{analysis}\nwrdata result {quantity}\nquit\n.endc\n.end\n"
        (Path(folder) / "run.cir").write_text(circuit.removesuffix(".end\n") + control)
        subprocess.run(["ngspice", "-b", "run.cir"], cwd=folder, check=True, capture_output=True)
        return np.loadtxt(Path(folder) / "result", ndmin=2)


def response(sensor: str, rate_hz: int, gain: float = 11) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Frequencies, and the gain at each against that at 10 Hz."""
    hz, real, imaginary = simulate(netlist(sensor, rate_hz, gain), "ac dec 40 0.01 20k", "v(out)").T
    gains = real + 1j * imaginary
    return hz, gains / np.interp(10, hz, np.abs(gains))
