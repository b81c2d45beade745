"""What a station has been taught. It is loaded before the pipeline starts, which itself reads no file."""

from dataclasses import dataclass

from restbeat.analysis.sound.words import Word


@dataclass(frozen=True)
class Learned:
    words: tuple[Word, ...] = ()
