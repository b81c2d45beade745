"""The library's ways in: a whole recording at once, or its samples as they come."""

import os
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from restbeat.analysis.pipeline import Pipeline
from restbeat.config import Settings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import Beat, Payload
from restbeat.inputs.playback import Playback
from restbeat.inputs.recordings import open_recording
from restbeat.inputs.recordings.signals import NoRateError, source_of_table
from restbeat.inputs.source import Source
from restbeat.library.given import numbers_of, settings_of_keywords, table_of
from restbeat.library.result import Result
from restbeat.library.tables import Table

SHORTEST_S = 15  # to find a pulse, and to be sure that it is a person's
NO_RATE = "The sample rate is not known. Pass it, as in rate_hz=250."


def analyse(
    samples: Any,
    rate_hz: float | None = None,
    *,
    channels: Sequence[Any] | str | None = None,
    analyses: Collection[str] | None = None,
    **settings: Any,
) -> Result:
    """Beats, rates and alarms from an array with a row for each sample, a data frame, or the path of a recording.

    `channels` picks or names the columns. `analyses` lists the optional ones that are wanted, by default the preset's.
    Any other keyword is a setting, as in `preset="pet"` or `alarms={"heart_rate_low": {"limit": 35}}`.
    """
    given = settings_of_keywords(rate_hz, channels, analyses, settings)
    source = opened(samples, given)
    playback = Playback(source.stream, given)
    events = [event for block in _enough_blocks(source) for event in playback.feed(block)]
    return Result(events + playback.finish(), source.assumed(), partial(opened, samples, given))


def find_beats(
    samples: Any, rate_hz: float | None = None, *, channels: Sequence[Any] | str | None = None, **settings: Any
) -> Table:
    """The beats that `analyse` finds, in half the time. It does not ask whose they are, and doubts a machine's."""
    given = settings_of_keywords(rate_hz, channels, (), settings)
    if given.places:
        raise InputError("find_beats cannot tell two people apart. Use analyse, or leave out `places`.")
    source = opened(samples, given)
    return Table(Beat, [beat.payload() for beat in Pipeline(source.stream, given).beats_alone(_enough_blocks(source))])


def opened(samples: Any, given: Settings) -> Source:
    try:
        if isinstance(samples, str | os.PathLike):
            return open_recording(Path(samples), given.input)
        return source_of_table(table_of(samples), given.input)
    except NoRateError:
        raise InputError(NO_RATE) from None


def _enough_blocks(source: Source) -> Iterator[Block]:
    count = 0
    for block in source.blocks:
        count += len(block)
        yield block
    if (seconds := count / source.stream.rate_hz) < SHORTEST_S:
        raise InputError(f"The signal is too short: {seconds:.1f} s. Pass at least {SHORTEST_S} s, and check rate_hz.")


class Analyser:
    """For a program that has its own samples. The events are the same however those are cut into blocks."""

    def __init__(
        self,
        rate_hz: float,
        channels: Sequence[Any] | str = ("ch1",),
        *,
        analyses: Collection[str] | None = None,
        **settings: Any,
    ) -> None:
        given = settings_of_keywords(rate_hz, channels, analyses, settings)
        if not given.input.rate_hz:
            raise InputError(NO_RATE)
        self._names = given.input.names
        self._playback = Playback(Stream(given.input.rate_hz, self._names, given.input.full_scale), given)

    def feed(self, samples: Any) -> list[Payload]:
        """Any number of rows, with a column for each channel. NaN stands for a lost sample."""
        rows, count = numbers_of(samples).astype(np.float64), len(self._names)
        rows = rows.reshape(-1, count) if rows.ndim < 2 and (count == 1 or rows.size in (0, count)) else rows
        if rows.ndim != 2 or rows.shape[1] != count:
            raise InputError(
                f"The block has the shape {rows.shape}. Give it a row for each sample and {count} columns, as named in "
                "`channels`. If it is transposed, pass samples.T."
            )
        return [event.payload_at(place) for place, event in self._playback.feed(Block(rows.T))]

    def finish(self) -> list[Payload]:
        """What was waiting for later samples."""
        return [event.payload_at(place) for place, event in self._playback.finish()]
