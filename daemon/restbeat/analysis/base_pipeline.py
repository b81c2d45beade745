"""What a station needs of a pipeline. The defaults are those of one that learns nothing about the person."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from restbeat.analysis.frame import Analysis, Frame
from restbeat.analysis.observe.memory import Memory
from restbeat.analysis.sound.words import Word
from restbeat.dsp.block import Block
from restbeat.events import Event, Outcome
from restbeat.safety.judge import Judge


class BasePipeline(ABC):
    """It gives its judge one observation a second."""

    judge: Judge
    optional: list[Analysis[Frame]]
    words: tuple[Word, ...] = ()
    is_enrolling = False  # the calls that are heard meanwhile are samples

    @abstractmethod
    def events(self, block: Block) -> Iterator[Event]:
        """Each second is judged only when the events of the one before have been taken."""

    @abstractmethod
    def flush(self) -> list[Event]: ...

    @property
    def memory(self) -> Memory:
        return Memory()

    @property
    def lies_across(self) -> bool:
        """Whether they lie alone in the middle of a shared bed, or on its other side."""
        return False

    def tell_occupancy(self, occupied: bool) -> bool:
        """Returns whether it has a use for that."""
        return False

    def pass_gap(self, seconds: float) -> None:
        """The station was off for that long."""

    def teach(self, words: tuple[Word, ...]) -> None:
        """These call words take the place of the last."""

    def forget_person(self) -> None:
        """Someone else will lie here."""

    def take_word_of_carer(self, kind: str, outcome: Outcome) -> None:
        """They have closed an alarm of that kind."""
