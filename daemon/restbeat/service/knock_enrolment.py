"""Learns a person's knock, once they have given it the same way twice."""

from collections.abc import Callable

from restbeat.analysis.clean.bands import Cutter
from restbeat.analysis.extras.knocks import KnockFinder, agreed_pattern
from restbeat.config.knock import TOO_SIMPLE, is_a_pattern, pattern_text
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.languages import tr

LONGEST_S = 90


class KnockEnrolment:
    def __init__(self, stream: Stream, say: Callable[[str], object]) -> None:
        self._say, self._heard, self.heard_s = say, list[list[int]](), 0
        self.begin(stream)
        say(tr("Wait five seconds. Then knock on the rail, such as three times, a pause, and three times."))

    def begin(self, stream: Stream) -> None:
        """Also for each further recording."""
        self._cutter, self._finder = Cutter(stream.rate_hz, 1), KnockFinder(stream.rate_hz, len(stream.channels))

    def take(self, block: Block) -> bool:
        """Returns whether it is known."""
        for second in self._cutter.cut(block.samples):
            self.heard_s += 1
            for groups in self._finder.hear(second):
                self._heard.append(groups)
                again = (
                    tr("Knock the same way again.")
                    if is_a_pattern(groups)
                    else tr("Too simple: {why}.", why=tr(TOO_SIMPLE))
                )
                self._say(f"{tr('Felt {pattern}.', pattern=pattern_text(groups))} {again}")
        return agreed_pattern(self._heard) is not None

    def pattern(self) -> str:
        if (pattern := agreed_pattern(self._heard)) is None:
            raise InputError(
                tr("The same knock was not felt twice, and nothing was stored. Knock harder, with a clear pause.")
            )
        return pattern
