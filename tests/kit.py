"""Running the product in tests, without a daemon."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from restbeat.analysis.bed import Bed, place_channels
from restbeat.analysis.learned import Learned
from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.config.inputs import InputSettings
from restbeat.config.load import load_settings
from restbeat.dsp.block import Block
from restbeat.inputs.recordings import open_recording
from restbeat.inputs.simulator import SCENARIOS, Scenario, Simulator
from restbeat.inputs.simulator.truth import Truth
from restbeat.storage.history_reader import read_history
from scripts.benchmarks.scoring import replayed, scorer
from tests.rig import RESTBEAT, note_internal_faults

PROJECT = Path(__file__).parent.parent
SHARED = PROJECT.parent / "shared"
RECORDINGS = SHARED / "recordings"
needs_recordings = pytest.mark.skipif(not RECORDINGS.is_dir(), reason="the reference recordings are not in ../shared")


def some(cases, *always):
    """For `parametrize`. The cases at those places always run, and the others with `-m thorough`."""
    return [
        pytest.param(*(case if isinstance(case, tuple) else [case]), marks=() if at in always else pytest.mark.thorough)
        for at, case in enumerate(cases)
    ]


def restbeat(*arguments, status=0, **options):
    done = subprocess.run([RESTBEAT, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options)
    note_internal_faults(done.stdout + done.stderr)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr + done.stdout
    return done


def replay(*arguments):
    return [json.loads(line) for line in restbeat("replay", "--json", *arguments).stdout.splitlines()]


def score(name, takes="*", *options):
    """The reference scorer's figures, for the recordings of a set whose names fit a pattern, or for those listed."""
    paths = RECORDINGS.glob(f"{name}/{takes}.json") if isinstance(takes, str) else takes
    runs = [replayed(SHARED, path, options) for path in sorted(paths)]
    return {"recordings": len(runs)} | scorer(SHARED)["figures"](name, runs)


def recording(name):
    """A reference recording's stream and samples."""
    labels = json.loads((path := RECORDINGS / f"{name}.json").read_text())
    given = InputSettings(rate_hz=labels["rate_hz"], channels=labels["channels"])
    source = open_recording(path.parent / labels["file"], given)
    return source.stream, np.hstack([block.samples for block in source.blocks])


def simulate(scenario, seconds, seed=0, rate_hz=None):
    """A name, a scenario or a script -> stream, samples and truth."""
    if not isinstance(scenario, Scenario):
        scenario = SCENARIOS[scenario] if isinstance(scenario, str) else Scenario("", scenario)
    truth = Truth(scenario)
    source = Simulator(scenario, seed, rate_hz).source(seconds, truth.observe)
    return source.stream, np.concatenate([block.samples for block in source.blocks], axis=1), truth


def analyse(stream, samples, *overrides, cuts=(), learned=None):
    settings = load_settings(None, overrides)
    monitor = Monitor(Pipeline(stream, settings, learned))
    events = [event for piece in np.split(samples, cuts, axis=1) for event in monitor.feed(Block(piece))]
    return [event.payload() for event in events + monitor.flush()]


def analyse_places(stream, samples, *overrides, cuts=(), stored=None):
    """The events by place, and the bed. `stored` is a bed from before a restart."""
    settings = load_settings(None, overrides)
    places, monitors = place_channels(stream, settings), []
    for side, place in enumerate(places):
        own, before = settings.of_place(place.name), stored and stored.monitors[side]
        monitors.append(
            Monitor(Pipeline(place.stream, own, before and Learned(memory=before.pipeline.memory)), side=place.side)
        )
        if before:
            monitors[-1].resume(before.alarms.state(), 0)
    bed = Bed(places, monitors)
    events = [each for piece in np.split(samples, cuts, axis=1) for each in bed.feed(Block(piece))]
    return {place.name: [e.payload() for whose, e in events if whose == side] for side, place in enumerate(places)}, bed


def watch(scenario, seconds, *overrides, **options):
    """In a shared bed, the events are those of the left side."""
    own = SCENARIOS[scenario] if isinstance(scenario, str) else scenario
    signal, overrides = simulate(scenario, seconds, **options)[:2], (*getattr(own, "settings", ()), *overrides)
    return analyse_places(*signal, *overrides)[0]["left"] if getattr(own, "beside", 0) else analyse(*signal, *overrides)


def stored(state_dir):
    with read_history(state_dir) as history:
        return [event for run in history.runs for event in history.events(run)]


def of_type(events, kind, start=float("-inf"), end=float("inf")):
    return [event for event in events if event["type"] == kind and start <= event["t"] < end]


def values(events, kind, field, start=float("-inf"), end=float("inf")):
    return [event[field] for event in of_type(events, kind, start, end)]


def known(events, kind, field, start=float("-inf"), end=float("inf")):
    return np.array([value for value in values(events, kind, field, start, end) if value is not None])


def raised(events):
    return [(event["kind"], event["t"]) for event in of_type(events, "alarm") if event["state"] == "raised"]
