"""Slows down whoever guesses at a secret."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

MOST_GUESSERS = 1000
MOST_DOUBLINGS = 20


@dataclass(frozen=True)
class _Guesses:
    wrong: frozenset[Hashable] = frozenset()  # whoever repeats an old secret is not guessing
    at_s: float = float("-inf")


class Throttle:
    def __init__(self, free_guesses: int, first_wait_s: float, longest_wait_s: float, forgiven_s: float) -> None:
        """After the free guesses, each wrong one doubles the wait."""
        self._free_guesses, self._first_wait_s, self._longest_wait_s = free_guesses, first_wait_s, longest_wait_s
        self._forgiven_s = forgiven_s
        self._guesses: dict[Hashable, _Guesses] = {}

    def wait_s(self, who: Hashable, now_s: float) -> float:
        guesses = self._guesses.get(who, _Guesses())
        if (beyond := len(guesses.wrong) - self._free_guesses) <= 0:
            return 0
        wait_s = min(self._first_wait_s * 2.0 ** min(beyond - 1, MOST_DOUBLINGS), self._longest_wait_s)
        return max(guesses.at_s + wait_s - now_s, 0)

    def note_wrong(self, who: Hashable, guesses: Iterable[Hashable], now_s: float) -> None:
        before = self._guesses.pop(who, _Guesses())
        before = before if now_s - before.at_s < self._forgiven_s else _Guesses()
        wrong = before.wrong.union(guesses)
        self._guesses[who] = before if wrong == before.wrong else _Guesses(wrong, now_s)
        if len(self._guesses) > MOST_GUESSERS:
            del self._guesses[next(iter(self._guesses))]

    def counts(self) -> dict[Hashable, int]:
        return {who: len(each.wrong) for who, each in self._guesses.items()}

    def forgive(self, who: Hashable) -> None:
        self._guesses.pop(who, None)
