"""An episode is a stored fact with its evidence. It is suspected, then open, and only evidence or a carer ends it."""

from dataclasses import dataclass, replace
from enum import StrEnum, auto

from restbeat.safety.finding import Finding
from restbeat.safety.timer import Evidence, Timer


class Stage(StrEnum):
    SUSPECTED = auto()  # its delay is running
    OPEN = auto()
    CLOSED = auto()  # by a carer, who is given some quiet before the same signs may open it again


@dataclass(frozen=True)
class Episode:
    finding: Finding  # the latest
    stage: Stage = Stage.SUSPECTED
    timer: Timer = Timer()  # noqa: RUF009 (it is frozen)
    opened_on: Finding | None = None
    quiet_s: float = 0  # left, of a closed one

    @property
    def is_open(self) -> bool:
        return self.stage is Stage.OPEN


def after_finding(episode: Episode | None, finding: Finding, overdue_s: float, delay_s: float) -> Episode:
    """A second of evidence for it. `overdue_s` is how long such a thing has lasted when it first shows."""
    episode = episode or Episode(finding)
    timer = (episode.timer if episode.timer.for_s else Timer(max(overdue_s - 1, 0))).after(Evidence.FOR)
    episode = replace(episode, finding=finding.with_values(seconds=timer.for_s), timer=timer)
    if episode.stage is Stage.SUSPECTED and timer.for_s >= delay_s:
        return replace(episode, stage=Stage.OPEN, opened_on=episode.finding.with_values(delay=delay_s))
    return episode


def after_no_finding(episode: Episode, second: Evidence, clear_s: float) -> Episode | None:
    timer = episode.timer.after(second)
    is_over = timer.is_dismissed if episode.stage is Stage.SUSPECTED else timer.against_s >= max(clear_s, 1)
    return None if is_over else replace(episode, timer=timer)


def after_quiet(episode: Episode, seconds: float) -> Episode:
    """A carer's quiet runs out whatever can be seen."""
    if episode.stage is not Stage.CLOSED:
        return episode
    quiet_s = max(episode.quiet_s - seconds, 0)
    return replace(episode, stage=Stage.CLOSED if quiet_s else Stage.SUSPECTED, quiet_s=quiet_s)
