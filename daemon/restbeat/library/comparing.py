"""Compares the beats of a recording with a reference."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from restbeat.config import Settings
from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.dsp.alignment import on_one_clock, on_two_clocks
from restbeat.dsp.block import Block
from restbeat.errors import InputError
from restbeat.events import Beat, Payload
from restbeat.exports.agreement import Agreement
from restbeat.exports.plot import check_picture_path
from restbeat.inputs.playback import Playback
from restbeat.inputs.recordings.reference import checked_beat_times, r_waves_s, read_beat_times
from restbeat.inputs.source import Source
from restbeat.library.analysing import opened
from restbeat.library.given import numbers_of, settings_of_keywords

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Comparison:
    agreement: Agreement
    about: Payload  # the recording and the clocks, with nothing that names anyone

    @property
    def figures(self) -> Payload:
        return self.agreement.figures() | self.about

    def plot(self, path: str | Path | None = None) -> "Figure":
        """The Bland-Altman plot. With a path it is also saved."""
        figure = self.agreement.bland_altman()
        if path:
            check_picture_path(Path(path))
            figure.savefig(path, dpi=110)
        return figure

    def __repr__(self) -> str:
        return "\n".join(f"{name:<22} {'none' if value is None else value}" for name, value in self.figures.items())


def compare(
    samples: Any,
    rate_hz: float | None = None,
    *,
    reference: Any,
    channels: Sequence[Any] | str | None = None,
    **settings: Any,
) -> Comparison:
    """`reference` is the name of an ECG column, the path of a file of beat times, or those times in seconds.

    The rest is as for `analyse`.
    """
    return compared(samples, reference, settings_of_keywords(rate_hz, channels, (), settings))


def compared(samples: Any, reference: Any, settings: Settings) -> Comparison:
    if settings.places:
        raise InputError("A reference is one person's. Leave out `places`, and name that person's channels.")

    def open_with(given: InputSettings) -> Source:
        return opened(samples, settings.model_copy(update={"input": given}))

    source, is_a_column = open_with(settings.input), isinstance(reference, str) and not Path(reference).is_file()
    if is_a_column:
        source, reference_s = _without(source, reference), _of_a_column(open_with, settings.input, reference)
    elif isinstance(reference, str | os.PathLike):
        reference_s = read_beat_times(Path(reference), settings.input)
    else:
        reference_s = checked_beat_times(numbers_of(reference).astype(float).ravel(), "The reference")
    beats, length_s = _beats(source, settings)
    about = {
        "seconds": round(length_s),
        "rate_hz": round(source.stream.rate_hz),
        "sensors": len(source.stream.channels),
    }
    comparison = compare_beats(beats, reference_s, length_s, is_a_column)
    return replace(comparison, about=comparison.about | about | {"reference": "ecg" if is_a_column else "beat times"})


def compare_beats(
    beats: Sequence[tuple[float, float]], reference_s: Floats, length_s: float, one_clock: bool
) -> Comparison:
    """Each beat is its time and its interval in milliseconds."""
    ends_s, intervals_ms = np.reshape(beats, (-1, 2)).T
    alignment = (on_one_clock if one_clock else on_two_clocks)(ends_s, intervals_ms / 1000, reference_s)
    if alignment is None:
        raise InputError(
            f"The {len(beats)} beats that were found fit the reference at no delay. Check that both are of the same "
            "person and time, that the reference is in seconds or milliseconds, and the sample rate."
        )
    clocks = {"delay_s": round(alignment.delay_s, 3) if beats else None, "drift_ppm": round(1e6 * alignment.drift)}
    return Comparison(Agreement.of(ends_s, intervals_ms, alignment.on_our_clock(reference_s), length_s), clocks)


def _of_a_column(open_with: Callable[[InputSettings], Source], given: InputSettings, name: str) -> Floats:
    try:
        source = open_with(
            InputSettings.model_validate(given.model_dump(exclude_unset=True) | {"channels": [name], "others": []})
        )
    except (InputError, ValueError) as error:
        raise InputError(f"The reference {name!r} is neither a file nor a column. {error}") from None
    return r_waves_s(np.concatenate([block.samples[0] for block in source.blocks]), source.stream.rate_hz, name)


def _without(source: Source, name: str) -> Source:
    """The reference must never supply a beat."""
    rows = [at for at, each in enumerate(source.stream.channels) if each.casefold() != name.casefold()]
    if not rows:
        raise InputError(f"There is no sensor beside the reference {name}. Name one with --channels.")
    stream = replace(source.stream, channels=tuple(source.stream.channels[at] for at in rows))
    return replace(source, stream=stream, blocks=(Block(block.samples[rows]) for block in source.blocks))


def _beats(source: Source, settings: Settings) -> tuple[list[tuple[float, float]], float]:
    """As a station would publish them, and the recording's length."""
    playback, count, beats = Playback(source.stream, settings), 0, []
    for block in source.blocks:
        count += len(block)
        beats += [event for _, event in playback.feed(block) if isinstance(event, Beat)]
    beats += [event for _, event in playback.finish() if isinstance(event, Beat)]
    return [(beat.t, beat.interval_ms) for beat in beats if beat.interval_ms], count / source.stream.rate_hz
