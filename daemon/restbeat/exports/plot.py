"""Draws a recording: each channel with the beats taken from it, and the rates."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from restbeat.analysis.clean.bands import Bands, Cutter
from restbeat.analysis.frame import WAVE_DELAY_S, WAVE_HZ
from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import Alarm, Beat, BreathingRate, Event, HeartRate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")
MOST_POINTS = 60_000


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in FORMATS or not path.parent.is_dir():
        raise InputError(f"Cannot draw {path}. Name a file in a folder that exists, ending in {', '.join(FORMATS)}.")


class Plot:
    def __init__(self, path: Path, stream: Stream | None) -> None:
        check_picture_path(path)
        self._path, self._names = path, stream.channels if stream else ()
        self._front = (Cutter(stream.rate_hz, 1), Bands(stream)) if stream else None
        self._pulse: list[Floats] = []
        self._events: dict[str | None, list[Event]] = {}  # by place

    def take(self, block: Block) -> None:
        if self._front:
            cutter, bands = self._front
            self._pulse += [
                bands.frame(raw).pulse[:, -WAVE_HZ:].astype(np.float32) for raw in cutter.cut(block.samples)
            ]

    def note(self, event: Event, place: str | None = None) -> None:
        if isinstance(event, Beat | HeartRate | BreathingRate | Alarm):
            self._events.setdefault(place, []).append(event)

    def save(self, title: str) -> None:
        self.figure(title).savefig(self._path, dpi=110)

    def figure(self, title: str) -> "Figure":
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        with rc_context({"text.parse_math": False}):  # a $ in a name is a $
            places, channels = self._events or {None: []}, len(self._names)
            figure = Figure(figsize=(16, 4.5 * len(places) + 1.3 * channels), layout="constrained")
            rows = figure.subplots(channels + 2 * len(places), sharex=True)
            figure.suptitle(title)
            for channel, axes in enumerate(rows[:channels] if self._pulse else []):
                self._draw_channel(axes, channel)
            for (place, events), (heart, breathing) in zip(places.items(), rows[channels:].reshape(-1, 2), strict=True):
                heart.set_title(place or "", loc="left")
                self._draw_rates(events, heart, breathing)
        return figure

    def _draw_channel(self, axes: "Axes", channel: int) -> None:
        signal = np.concatenate([second[channel] for second in self._pulse])
        step = 1 + len(signal) // MOST_POINTS
        runs = signal[: len(signal) // step * step].reshape(-1, step)
        t = np.arange(len(runs)) * step / WAVE_HZ - WAVE_DELAY_S
        axes.plot(np.repeat(t, 2), np.column_stack([runs.min(axis=1), runs.max(axis=1)]).ravel(), lw=0.4, c="0.35")
        reach = 4 * float(np.quantile(np.abs(signal), 0.85)) or 1
        events = (event for own in self._events.values() for event in own)
        beats = [event.t for event in events if isinstance(event, Beat) and event.channel == self._names[channel]]
        axes.plot(beats, [0.88 * reach] * len(beats), "v", ms=3, c="C4", label="beat taken from this sensor")
        axes.set(ylabel=self._names[channel], ylim=(-reach, reach), yticks=[])
        if channel == 0:
            axes.legend(loc="lower right")

    def _draw_rates(self, events: list[Event], heart: "Axes", breathing: "Axes") -> None:
        beats = [(e.t, 60_000 / e.interval_ms) for e in events if isinstance(e, Beat) and e.interval_ms]
        rates = [(e.t, e.bpm or np.nan) for e in events if isinstance(e, HeartRate)]
        breaths = [(e.t, e.per_min or np.nan) for e in events if isinstance(e, BreathingRate)]
        heart.plot(*np.reshape(beats, (-1, 2)).T, ".", ms=2.5, c="0.6", label="each beat")
        heart.plot(*np.reshape(rates, (-1, 2)).T, c="C4", label="heart rate")
        breathing.plot(*np.reshape(breaths, (-1, 2)).T, c="C0")
        moving = [e.t for e in events if isinstance(e, HeartRate) and e.reason == "movement"]
        heart.plot(
            moving, [0.03] * len(moving), "s", ms=3, c="C1", transform=heart.get_xaxis_transform(), label="movement"
        )
        for alarm in (e for e in events if isinstance(e, Alarm) and e.state == "raised"):
            heart.axvline(alarm.t, c="C3", ls="--")
            heart.text(alarm.t, 0.97, alarm.kind, rotation=90, va="top", transform=heart.get_xaxis_transform())
        heart.set(ylabel="beats a minute")
        heart.legend(loc="upper right", ncols=3)
        breathing.set(ylabel="breaths a minute", xlabel="seconds", xmargin=0)
