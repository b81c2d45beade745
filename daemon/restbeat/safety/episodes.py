"""An episode is a stored fact with its evidence. A second that shows nothing leaves it exactly as it was."""

from dataclasses import dataclass, replace
from enum import StrEnum, auto

from restbeat.config.alarms import RuleSettings
from restbeat.languages import tr

FORGET_S = 30  # a suspicion that working sensors have not borne out for this long is dropped
RELAPSE_WEIGHT = 2  # a second inside a limit takes back this many outside it, so a rate on the edge still alarms


class Stage(StrEnum):
    SUSPECTED = auto()  # its delay is running
    OPEN = auto()
    CLOSED = auto()  # by a carer, who is given some quiet before the same signs may open it again


@dataclass(frozen=True)
class Finding:
    """What one second shows of an emergency."""

    message: str
    because: tuple[str, ...]
    lasted_s: float | None = None  # where a clock has timed it already
    due_s: float | None = None  # where the delay is learned, and not the setting
    severity: float = 0  # one more than when it was acknowledged is worse enough to sound again


@dataclass(frozen=True)
class Episode:
    stage: Stage = Stage.SUSPECTED
    finding: Finding = Finding("", ())  # the latest
    because: tuple[str, ...] = ()  # as it stood when the episode opened
    shown_s: float = 0
    over_s: float = 0  # of evidence that it has ended
    unknown_s: float = 0  # since the last evidence either way
    quiet_s: float = 0  # left, of a closed one

    @property
    def is_open(self) -> bool:
        return self.stage is Stage.OPEN


def next_episode(
    episode: Episode | None, finding: Finding | None, over: bool, settings: RuleSettings, elapsed_s: float
) -> Episode | None:
    """With neither a finding nor evidence that it is `over`, nothing is known."""
    if episode is None and finding is None:
        return None
    episode = episode or Episode()
    if episode.stage is Stage.CLOSED:
        quiet_s = episode.quiet_s - elapsed_s
        episode = replace(episode, quiet_s=quiet_s) if quiet_s > 0 else Episode()
    if finding:
        return _shown(episode, finding, settings, elapsed_s)
    if episode.stage is Stage.SUSPECTED:
        return _doubted(episode, over, elapsed_s)
    if not over:
        return episode
    over_s = episode.over_s + elapsed_s
    return None if over_s >= settings.clear_s else replace(episode, over_s=over_s)


def _shown(episode: Episode, finding: Finding, settings: RuleSettings, elapsed_s: float) -> Episode:
    shown_s = episode.shown_s + elapsed_s if finding.lasted_s is None else finding.lasted_s
    episode = replace(episode, finding=finding, shown_s=shown_s, over_s=0, unknown_s=0)
    if episode.stage is not Stage.SUSPECTED or shown_s < (due_s := finding.due_s or settings.delay_s):
        return episode
    waited = (
        (tr("That has lasted {lasted:.0f} s, and the alarm waits {delay:.0f} s.", lasted=shown_s, delay=due_s),)
        if due_s
        else ()
    )
    return replace(episode, stage=Stage.OPEN, because=finding.because + waited)


def _doubted(episode: Episode, over: bool, elapsed_s: float) -> Episode | None:
    if not over:
        unknown_s = episode.unknown_s + elapsed_s
        return replace(episode, unknown_s=unknown_s) if unknown_s < FORGET_S else None
    shown_s = episode.shown_s - RELAPSE_WEIGHT * elapsed_s if episode.finding.lasted_s is None else 0
    return replace(episode, shown_s=shown_s, unknown_s=0) if shown_s > 0 else None
