"""What each kind of sender must provide. `SenderInput` does the rest."""

from collections.abc import AsyncGenerator, Sequence
from dataclasses import dataclass
from typing import Protocol

from restbeat.config.inputs import Channel
from restbeat.dsp import Floats


class SenderError(Exception):
    """The sender cannot be read just now. The message names the cause and the fix."""


@dataclass(frozen=True)
class Rows:
    """Rows of samples that arrived together."""

    values: Floats  # by row and channel
    steps: Floats  # how far each row lies after the one before: 1, or more where rows were lost
    numbers: Floats | None = None  # the sender's own count or time, in rows. It outranks `steps`
    are_times: bool = False  # which jitter, so that a small jump is no loss

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice) -> "Rows":
        numbers = None if self.numbers is None else self.numbers[part]
        return Rows(self.values[part], self.steps[part], numbers, self.are_times)


class Sender(Protocol):
    may_be_a_recording: bool  # then rows that come far too fast are played at the nominal rate
    may_be_shared: bool  # then rows that come too fast may be those of two senders

    def rows(self) -> AsyncGenerator[Rows, None]:
        """Opens the sender and reads it. After a `SenderError` or a long silence, it is called again."""

    def why_silent(self) -> str: ...


def chosen_columns(channels: Sequence[Channel], names: Sequence[str]) -> list[int]:
    """Each channel's column: by its `input`, by name where all names match, or else in order. With none, all."""
    folded = [name.casefold() for name in names]
    by_name = all(each.name.casefold() in folded for each in channels if each.input is None)
    columns = [
        each.input if each.input is not None else folded.index(each.name.casefold()) if by_name else at
        for at, each in enumerate(channels)
    ]
    if max(columns, default=0) >= len(names):
        raise SenderError(
            f"The sender has {len(names)} signals ({', '.join(names)}), and input.channels asks for more. "
            "List only those that it has."
        )
    return columns or list(range(len(names)))
