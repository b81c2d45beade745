"""`restbeat simulate`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from restbeat.errors import InputError


def simulate(
    scenario: Annotated[str | None, Argument(help="Leave it out to list the scenarios.")] = None,
    seconds: Annotated[int, Option(min=1, max=7 * 86_400, help="How long.")] = 240,
    out: Annotated[Path | None, Option(metavar="FILE", help="CSV or TSV (also .gz), or WAV.")] = None,
    rate: Annotated[float | None, Option(metavar="HZ", help="Samples a second; by default the scenario's.")] = None,
    seed: Annotated[int, Option(min=0, help="Another seed gives another take.")] = 0,
) -> None:
    """Write a simulated recording, with its truth beside it."""
    from restbeat.cli.playback import with_progress
    from restbeat.events import to_json
    from restbeat.inputs.simulator import SCENARIOS, Simulator, find_scenario
    from restbeat.inputs.simulator.truth import Truth
    from restbeat.storage.recorder import CsvRecorder, write_wav

    if scenario is None:
        print("\n".join(f"{name:18} {each.summary}" for name, each in SCENARIOS.items()))
        return
    chosen = find_scenario(scenario)
    out = out or Path(f"{scenario}.csv")
    plain = out.with_suffix("") if out.suffix.lower() == ".gz" else out
    if out.suffix.lower() != ".wav" and plain.suffix.lower() not in (".csv", ".tsv", ".txt", ""):
        raise InputError(f"Cannot write {out.name}. End its name in .csv, .tsv, .csv.gz or .wav.")
    truth = Truth(chosen)
    source = Simulator(chosen, seed, rate).source(seconds, truth.observe)
    if out.suffix.lower() == ".wav":
        write_wav(out, source.stream, with_progress(source, out.name))
    else:
        with CsvRecorder(out, source.stream) as recorder:
            for block in with_progress(source, out.name):
                recorder.write(block)
    about = {"file": out.name, "rate_hz": source.stream.rate_hz, "channels": source.stream.channels, "case": scenario}
    about |= {"settings": chosen.settings} if chosen.settings else {}
    plain.with_suffix(".json").write_text(to_json(about | truth.document()) + "\n")
    print(f"Wrote {out} and its truth, {plain.with_suffix('.json')}.")
    if chosen.settings:
        print(f"Replay it with {shlex.join(part for each in chosen.settings for part in ('--set', each))}")
