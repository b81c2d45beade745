from dataclasses import dataclass

from restbeat.analysis.sound.words import Word


@dataclass(frozen=True)
class Outlook:
    summary: str
    warnings: list[str]


def outlook_of(word: Word, sensitivity: float) -> Outlook:
    return Outlook("", [])
