"""What the judge has to say, as a code and numbers. Words are chosen where it is shown."""

from dataclasses import dataclass, field, replace
from typing import Protocol

Value = int | float | str | None


@dataclass(frozen=True)
class Finding:
    code: str
    values: dict[str, Value] = field(default_factory=dict)
    severity: float = 0  # one more than when its alarm was acknowledged is worse enough to sound again

    def with_values(self, **values: Value) -> "Finding":
        return replace(self, values=self.values | values)


class Words(Protocol):
    """Given by whoever shows the findings."""

    def sentence(self, finding: Finding) -> str: ...

    def reasons(self, finding: Finding) -> tuple[str, ...]: ...
