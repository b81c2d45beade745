"""What someone with a fresh build is asked to do, and when."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Name = Literal["empty", "tap", "lie", "still", "up"]
REACTION_S = 3  # to read a prompt and act on it


@dataclass(frozen=True)
class Step:
    name: Name
    from_s: int
    to_s: int
    prompt: str
    channel: int | None = None
    place: str | None = None


def steps_for(channels: int, places: Sequence[str] = ()) -> list[Step]:
    steps: list[Step] = []

    def add(name: Name, seconds: int, prompt: str, channel: int | None = None, place: str | None = None) -> None:
        from_s = steps[-1].to_s if steps else 0
        steps.append(Step(name, from_s, from_s + seconds, prompt, channel, place))

    add("empty", 12, "Leave the bed empty, and do not touch it.")
    for channel in range(channels):
        add("tap", 10, "Tap the mattress right over sensor {name}, once a second.", channel)
    for place in places or (None,):
        add("lie", 20, "Lie down alone on this side: {place}." if place else "Lie down as for the night.", place=place)
        add("still", 35, "Lie still, and breathe as usual.", place=place)
        add("up", 35, "Get up, and step away from the bed.", place=place)
    return steps
