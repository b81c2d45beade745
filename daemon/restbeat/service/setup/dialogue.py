"""A question is answered by its flag, by whoever is at the terminal, or by its default."""

import sys
from dataclasses import dataclass
from typing import Any

import typer

from restbeat.config.load import Tree, load_settings, merged
from restbeat.errors import InputError


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def show_qr_code(text: str) -> None:
    import segno

    segno.make(text, micro=False, error="l").terminal(compact=True, border=2)
    sys.stdout.flush()


@dataclass(frozen=True)
class Dialogue:
    asks: bool

    def yes(self, given: bool | None, question: str, default: bool) -> bool:
        return given if given is not None else typer.confirm(question, default, err=True) if self.asks else default

    def text(self, given: str | None, question: str, default: str = "") -> str:
        asked = given is None and self.asks
        answer = typer.prompt(question, default, show_default=bool(default), err=True) if asked else given
        return (default if answer is None else str(answer)).strip()

    def number(self, question: str, choices: list[str]) -> int:
        """Counted from 0."""
        for number, choice in enumerate(choices, 1):
            say(f"{number}. {choice}")
        chosen = 0 if self.asks else 1
        while not 1 <= chosen <= len(choices):
            chosen = int(typer.prompt(question, 1, type=int, err=True))
        return chosen - 1

    def pause(self, words: str) -> None:
        self.text(None, f"{words} Then press Enter")


def ask_for(tree: Tree, key: str, dialogue: Dialogue, given: str | None, question: str, default: str = "") -> None:
    """Puts the answer into the tree, and asks again while the settings refuse it. An empty one sets nothing."""
    while answer := dialogue.text(given, question, default):
        change: Any = answer
        for name in reversed(key.split(".")):
            change = {name: change}
        try:
            load_settings(None, (), merged(tree, change))
        except InputError as error:
            if given is not None or not dialogue.asks:
                raise
            say(str(error).removeprefix("Command line: "))
        else:
            tree |= merged(tree, change)
            return
