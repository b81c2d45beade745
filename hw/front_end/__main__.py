"""Writes the netlist and draws the schematic, both from the values in circuit.py."""

from pathlib import Path

import schemdraw
from schemdraw import elements as part

from hw.front_end.circuit import PARTS, label, netlist

HERE = Path(__file__).parent


def named(name: str) -> str:
    return f"{name}\n{label(name, PARTS[name][0])}"


def draw(path: Path) -> None:
    with schemdraw.Drawing(show=False, canvas="svg") as sheet:
        sheet.config(unit=2.6, fontsize=11, bgcolor="white")
        piezo = part.Crystal().up().length(4).label("Piezo")
        part.Line().right(2)
        tip = part.Dot(open=True).label("tip")
        part.Line().right(1.5).dot()
        part.Resistor().down().length(4).label(named("R1"), "bottom").dot().hold()
        part.Line().right(2.4).dot()
        hold = part.Capacitor().down().length(4).label(named("C1"), "bottom").dot().hold()
        part.Resistor().right(4).label(named("R2")).dot()
        part.Diode().up(1.8).label("BAV199", "bottom").hold()
        clamp = sheet.here
        part.Vdd().at((clamp[0], clamp[1] + 1.8)).label("3.3 V")
        part.Diode().at(clamp).down(1.8).reverse()
        part.Ground()
        part.Line().at(clamp).right(2)
        amplifier = part.Opamp(leads=True).flip().anchor("in2").label("MCP6004", "top")
        part.Line().at(amplifier.in1).down(1.6).dot()
        part.Resistor().down().label(named("R4")).hold()
        fork = sheet.here
        part.Dot(open=True).at((fork[0], fork[1] - 2.6)).label("to ring", "bottom")
        part.ResistorVar().at(fork).tox(amplifier.out).label(named("RV"), "bottom")
        part.Line().toy(amplifier.out).dot()
        middle = part.Resistor().right().label("R5").dot()
        part.Resistor().right().label("R6").dot()
        part.Capacitor().down(3).label(named("C3")).hold()
        plus = sheet.here
        part.Ground().at((plus[0], plus[1] - 3))
        part.Line().at(plus).right(1)
        follower = part.Opamp(leads=True).right().flip().anchor("in2").label("MCP6004", "top")
        part.Line().at(follower.in1).down(1.2)
        part.Line().tox(follower.out)
        part.Line().toy(follower.out).dot()
        part.Line().at(middle.end).up(2.2)
        part.Capacitor().tox(follower.out).label(named("C2"))
        part.Line().toy(follower.out)
        part.Resistor().right().label(named("R7")).dot()
        part.Capacitor().down(2.4).label("C4").hold()
        out = sheet.here
        part.Ground().at((out[0], out[1] - 2.4))
        part.Line().at(out).right(1).dot(open=True).label("CH0", "right")
        part.Line().at(piezo.start).tox(tip.center)
        part.Dot(open=True).label("sleeve")
        part.Line().tox(hold.end)
        part.Resistor().at(hold.end).down().label(named("R3"), "bottom")
        part.Ground()
        part.Line().at(piezo.start).down(1.6).idot().label("link")
        part.Line().tox(tip.center)
        part.Dot(open=True).label("ring")
        part.Resistor().right(2.4).label(named("R8"), "bottom").dot(open=True).label("BIAS", "bottom")
        sheet.save(str(path))


if __name__ == "__main__":
    (HERE / "front_end.cir").write_text(netlist())
    draw(HERE.parents[1] / "docs/front-end.svg")
