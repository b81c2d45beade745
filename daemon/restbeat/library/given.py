"""Turns what a program hands over into settings and samples, or into an error that names the fix."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from restbeat.config import Settings
from restbeat.config.load import Tree, load_settings, merged
from restbeat.dsp.block import MAX_CHANNELS
from restbeat.errors import InputError
from restbeat.inputs.playback import NOWHERE
from restbeat.inputs.recordings.arrays import Array, ArrayTable, columns_of
from restbeat.languages import use_language

ALWAYS = ("beats", "heart_rate", "breathing_rate", "alarms")  # each needs the others, to be sure that it is a person's
OPTIONAL = ("rhythm", "stress", "sleep", "apnoea", "snoring", "posture", "voice", "seat", "fetal")
WHAT = Path("The input")


def settings_of_keywords(
    rate_hz: float | None, channels: Sequence[Any] | str | None, analyses: Collection[str] | None, keywords: Tree
) -> Settings:
    of_input = {name: value for name, value in (("rate_hz", rate_hz), ("channels", channels)) if value is not None}
    tree: Tree = {"state_dir": NOWHERE, "input": of_input}
    if analyses is not None:
        wanted = [analyses] if isinstance(analyses, str) else analyses
        if unknown := [name for name in wanted if name not in ALWAYS + OPTIONAL]:
            raise InputError(f"There is no analysis {unknown[0]!r}. Choose from {', '.join(ALWAYS + OPTIONAL)}.")
        tree |= {name: {"enabled": name in wanted} for name in OPTIONAL}
    try:
        settings = load_settings(None, (), merged(tree, keywords))
    except InputError as error:
        raise InputError(str(error).replace("Command line: ", "")) from None
    use_language(settings.language)
    return settings


def numbers_of(samples: Any) -> Array:
    try:
        array = np.ma.filled(samples.astype(float), np.nan) if np.ma.isMaskedArray(samples) else np.asarray(samples)
        if array.dtype.kind == "O" and not any(isinstance(each, str) for each in array.flat):
            array = array.astype(float)  # None becomes NaN
    except (ValueError, TypeError):
        raise InputError("The samples are not a table of numbers. Give every row the same length.") from None
    if array.dtype.kind not in "fiubV":
        raise InputError("The samples are not real numbers. Convert them, as with numpy.array(samples, float).")
    return array


def _columns_of_frame(frame: Any) -> dict[str, Array]:
    """A pandas index counts as a column, as it may hold the times."""
    index: Any = getattr(frame, "index", None)
    named = {"time": index} if hasattr(index, "dtype") and type(index).__name__ != "RangeIndex" else {}
    named |= {str(name): frame[name] for name in getattr(frame, "columns", frame)}
    # pandas gives times that have a zone as objects, unless it is asked for its plain values.
    return {name: np.asarray(getattr(each, "values", each)) for name, each in named.items()}


def table_of(samples: Any) -> ArrayTable:
    samples = samples.to_frame() if hasattr(samples, "to_frame") else samples
    if hasattr(samples, "columns") or isinstance(samples, Mapping):
        columns = _columns_of_frame(samples)
        if len({each.shape for each in columns.values()}) != 1 or next(iter(columns.values())).ndim != 1:
            raise InputError("Give one or more columns, all of the same length.")
        return ArrayTable(WHAT, columns, True)
    array = numbers_of(samples)
    if array.ndim == 2 and array.shape[1] > max(array.shape[0], MAX_CHANNELS) and array.shape[0] > 1:
        raise InputError(
            f"The array has {array.shape[0]} rows and {array.shape[1]} columns. Give one row for each sample and a "
            "column for each sensor: pass samples.T."
        )
    if array.size < 2:
        raise InputError("The signal is too short. Pass the samples of a whole recording.")
    return ArrayTable(WHAT, columns_of(array, "", WHAT), bool(array.dtype.names))
