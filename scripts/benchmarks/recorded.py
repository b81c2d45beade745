"""The reference recordings through the whole pipeline: their scores, what `quality` is worth, and rhythm."""

import itertools
from collections import Counter
from functools import cache, partial

import numpy as np

from restbeat.analysis.intervals import interval_events
from restbeat.analysis.rhythm.pattern import EPOCH_S
from restbeat.config import Settings
from restbeat.events import Payload
from scripts.benchmarks.kit import Bench, Rows, events_of, of_type, on_every_core, percent
from scripts.benchmarks.recordings import Labels, source_of
from scripts.benchmarks.scoring import replayed

WITH_BEATS = ("mats", "chest", "patients", "spliced", "ectopy", "breaths")
SIGNAL_SETS = (
    "home",
    "crises",
    "scenes",
    "blind-spots",
    "cheap-sensors",
    "drives",
    "force",
    "bad-nights",
    "nights",
    "bed",
    "paced",
    *WITH_BEATS,
)
# These are scored as a user would replay them, with the options and the words that their labels name.
OTHER_SETS = ("files", "logs", "studies", "sleep", "apnoea", "fibrillation", "home-nights", "snoring")
QUALITY_EDGES = (0, 0.8, 0.9, 0.97, 1.01)
FEWEST_VALUES = 20  # for a mean that is worth showing


def _events(labels: Labels) -> list[Payload]:
    return events_of(source_of(labels), *labels.get("settings", ()))


@cache
def _runs(bench: Bench, name: str) -> list[tuple[Labels, list[Payload]]]:
    recordings = bench.recordings(name)
    return list(zip(recordings, on_every_core(_events, recordings), strict=True))


def shown(figures: dict[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in figures.items())


def scores(bench: Bench) -> Rows:
    yield "Set", "By its scorer"
    for name in SIGNAL_SETS:
        yield name, shown(bench.scorer["figures"](name, _runs(bench, name)))
    for name in OTHER_SETS:
        paths = sorted((bench.reference / "recordings" / name).glob("*.json"))
        yield name, shown(bench.scorer["figures"](name, on_every_core(partial(replayed, bench.reference), paths)))
    pairs = (
        zip(*(of_type(events, kind) for kind in ("heart_rate", "breathing_rate")), strict=True)
        for _, events in _runs(bench, "bed")
    )
    yield (
        "bed, seconds with a heart rate that have a breathing rate",
        percent(breath["per_min"] for heart, breath in itertools.chain(*pairs) if heart["bpm"]),
    )


def quality(bench: Bench) -> Rows:
    """The mean error of intervals, or on `bed` of heart rates, by the quality that came with them."""
    yield "Set", *(f"From {low}" for low in QUALITY_EDGES[:-1])
    for name in (*WITH_BEATS, "bed"):
        qualities, errors = [], []
        for labels, events in _runs(bench, name):
            if "beats_s" in labels and name != "bed":
                qualities += [beat["quality"] for beat in of_type(events, "beat") if beat["interval_ms"]]
                errors += [100 * error for error in bench.scorer["interval_errors"](events, labels)[0]]
            for from_s, to_s, bpm in labels.get("heart_rate", []) if name == "bed" else []:
                lag_s = bench.scorer["HEART_LAG_S"]
                rates = [each for each in events if each.get("bpm") and from_s <= each["t"] - lag_s < to_s]
                if rates:
                    qualities.append(np.mean([each["quality"] for each in rates]))
                    errors.append(abs(np.mean([each["bpm"] for each in rates]) - bpm))
        groups = (np.array(errors)[np.digitize(qualities, QUALITY_EDGES) == at] for at in range(1, len(QUALITY_EDGES)))
        unit = "bpm" if name == "bed" else "%"
        if errors:
            yield (
                name,
                *(f"{each.mean():.2f} {unit} of {len(each)}" if len(each) >= FEWEST_VALUES else "" for each in groups),
            )


def _irregular_epochs(events: list[Payload]) -> dict[int, bool]:
    return {
        round(each["from_t"] / EPOCH_S): each["pattern"] == "irregular"
        for each in of_type(events, "rhythm")
        if each["pattern"]
    }


def _from_true_beats(labels: Labels) -> list[Payload]:
    intervals_s = np.diff([0, *labels.get("beats_s", [])]).tolist()
    return [event.payload() for event in interval_events(intervals_s, Settings())]


def rhythm(bench: Bench) -> Rows:
    """No set of vibration has an expert's rhythm, so it is held against the verdict on the true beats."""
    yield "From vibration", "Epochs judged", "Irregular", "Of those whose true beats are irregular", "Of the rest"
    for name, prefix in (
        ("ectopy", ""),
        ("patients", ""),
        ("spliced", "irregular"),
        ("bed", ""),
        ("mats", ""),
        ("scenes", "restless"),
    ):
        count = Counter[tuple[bool, bool]]()
        for labels, events in _runs(bench, name):
            if labels["name"].startswith(prefix):
                truth = _irregular_epochs(_from_true_beats(labels))
                count.update((truth.get(epoch, False), said) for epoch, said in _irregular_epochs(events).items())
        shares = (f"{count[true, True]} of {count[true, True] + count[true, False]}" for true in (True, False))
        yield f"{name} {prefix}", count.total(), count[True, True] + count[False, True], *shares
