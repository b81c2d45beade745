"""What `analyse` gives."""

from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from restbeat.errors import InputError
from restbeat.events import Event, Payload
from restbeat.exports.plot import Plot, check_picture_path
from restbeat.exports.summary import summary_of_places
from restbeat.inputs.source import Source
from restbeat.library.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = {kind.type: kind for kind in Event.__subclasses__()}


class Result:
    def __init__(
        self, events: Sequence[tuple[str | None, Event]], assumed: dict[str, str], reopen: Callable[[], Source]
    ) -> None:
        self._events, self._assumed, self._reopen = events, assumed, reopen
        self.beats, self.heart_rate, self.breathing_rate, self.alarms = map(
            self.table, ("beat", "heart_rate", "breathing_rate", "alarm")
        )

    @property
    def events(self) -> list[Payload]:
        """All of them, as `replay --json` prints them."""
        return [event.payload_at(place) for place, event in self._events]

    def table(self, event_type: str) -> Table:
        """Any type of event, such as `sleep` or `stress`."""
        if event_type not in KINDS:
            raise InputError(f"There is no event type {event_type!r}. Choose from {', '.join(KINDS)}.")
        rows = [event.payload_at(place) for place, event in self._events if event.type == event_type]
        return Table(KINDS[event_type], rows, any(place for place, _ in self._events[:1]))

    def to_pandas(self) -> dict[str, Any]:
        return {name: getattr(self, name).to_pandas() for name in ("beats", "heart_rate", "breathing_rate", "alarms")}

    def plot(self, path: str | Path | None = None) -> "Figure":
        """The signals with their beats, and the rates. With a path it is also saved."""
        if path:
            check_picture_path(Path(path))
        drawing = Plot(Path(path or "plot.png"), (source := self._reopen()).stream)
        for block in source.blocks:
            drawing.take(block)
        for place, event in self._events:
            drawing.note(event, place)
        figure = drawing.figure("")
        if path:
            figure.savefig(path)
        return figure

    def __repr__(self) -> str:
        return summary_of_places(self._events, lambda: self._assumed)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"
