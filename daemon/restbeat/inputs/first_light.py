"""What someone with a fresh build is asked to do, and when."""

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


def steps_for(channels: int) -> list[Step]:
    plan: list[tuple[Name, int, str, int | None]] = [("empty", 12, "Leave the bed empty, and do not touch it.", None)]
    plan += [("tap", 10, "Tap the mattress right over sensor {name}, once a second.", at) for at in range(channels)]
    plan += [("lie", 20, "Lie down as for the night.", None), ("still", 35, "Lie still, and breathe as usual.", None)]
    plan += [("up", 35, "Get up, and step away from the bed.", None)]
    steps: list[Step] = []
    for name, seconds, prompt, channel in plan:
        from_s = steps[-1].to_s if steps else 0
        steps.append(Step(name, from_s, from_s + seconds, prompt, channel))
    return steps
