"""Each set that has an ECG's beats, by the code of `restbeat compare`."""

import numpy as np

from restbeat.exports.agreement import Agreement
from restbeat.library.comparing import compare_beats
from scripts.benchmarks.kit import Bench, Rows, events_of, of_type, on_every_core
from scripts.benchmarks.recordings import Labels, source_of

SETS = ("chest", "patients", "mats")


def _agreement(labels: Labels) -> Agreement:
    events = events_of(source_of(labels))
    beats = [(each["t"], each["interval_ms"]) for each in of_type(events, "beat") if each["interval_ms"]]
    return compare_beats(beats, np.array(labels["beats_s"]), max(each["t"] for each in events), True).agreement


def agreement(bench: Bench) -> Rows:
    yield "Set", "Interval error", "Coverage", "Bias", "95 % limits of agreement"
    for name in SETS:
        recordings = [each for each in bench.recordings(name) if "beats_s" in each]
        found = Agreement.pooled(list(on_every_core(_agreement, recordings))).figures()
        limits = f"{found['lower_limit_ms']:.0f} to {found['upper_limit_ms']:.0f} ms"
        shares = f"{found['interval_error_pct']} %", f"{found['interval_coverage_pct']:.0f} %"
        yield name, *shares, f"{found['bias_ms']:.1f} ms", limits
