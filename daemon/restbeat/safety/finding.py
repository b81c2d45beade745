"""What the judge has to say, as a code and numbers. Words are chosen where it is shown."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

Value = int | float | str | None


@dataclass(frozen=True)
class Finding:
    code: str
    values: dict[str, Value] = field(default_factory=dict)
    severity: float = 0  # one more than when its alarm was acknowledged is worse enough to sound again

    def with_values(self, **values: Value) -> "Finding":
        return replace(self, values=self.values | values)


@dataclass(frozen=True)
class Words:
    """Given by whoever shows the findings."""

    sentence: Callable[[Finding], str]
    reasons: Callable[[Finding], tuple[str, ...]]
