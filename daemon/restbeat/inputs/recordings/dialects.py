"""Puts what serial monitors, plotters and meters print into plain rows. A line stays one line, so its number holds."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import reduce

from restbeat.inputs.recordings.wrappings import Rewrite, lists_in_cells, odd_quotes, units, whole_rows

SAMPLE_LINES, WRAPPED_LINES, HEADER_LINES = 600, 200, 60
_CLOCK = r"([-\d/ T]{0,12}\d:\d\d:[\d.,]+)"
_STAMP = re.compile(rf"(?:\[{_CLOCK}\]|{_CLOCK} *-?>)(.*)")
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|nan|NaN|null"
_PAIR = re.compile(rf'(?<![\w.])([^\W\d][\w.]{{0,40}}(?: \w{{1,20}})?)"? ?[:=]\s{{0,9}}({_NUMBER})(?![:\d])')
_TITLE = re.compile(r"\[[A-Za-z][\w -]{0,40}\] *")


@dataclass(frozen=True)
class Dialect:
    rewrite: Rewrite
    names: tuple[str, ...] = ()  # where the rows name their own values


def _unstamped(line: str) -> tuple[list[str], str]:
    match = _STAMP.fullmatch(line)
    return ([match[1] or match[2]], match[3].strip()) if match else ([], line)


def _stamped_row(line: str) -> str:
    stamp, rest = _unstamped(line)
    if not (stamp and rest):
        return rest
    is_row = re.match(rf"(?:{_NUMBER})\b", rest)
    return "\t".join((stamp if is_row else ["time"]) + re.split(r"[,;\t] *| +" if is_row else r"[,;\t] *", rest))


class _Pairs:
    """`name:value`, with a row's values on one line or on one line each."""

    def __init__(self, names: list[str], stamped: bool, line_each: bool) -> None:
        self._names, self._stamped, self._line_each = names, stamped, line_each
        self._values: dict[str, str] = {}

    def __call__(self, line: str) -> str:
        stamp, rest = _unstamped(line)
        found = {name: value for name, value in _PAIR.findall(rest) if name in self._names}
        if not found:
            return rest and f"# {rest}"
        self._values |= found
        if self._line_each and self._names[-1] not in found:
            return ""
        values, self._values = self._values, {}
        return "\t".join((stamp or [""]) * self._stamped + [values.get(name, "nan") for name in self._names])


class _Section:
    """Of a file with several `[Sections]`, one is the table. The others become notes."""

    def __init__(self, title: str) -> None:
        self._title, self._is_inside = title, False

    def __call__(self, line: str) -> str:
        if _TITLE.fullmatch(line):
            self._is_inside = line == self._title
            return ""
        return line if self._is_inside or not line else f"# {line}"


def _longest_section(head: list[str]) -> str | None:
    starts = [at for at, line in enumerate(head) if _TITLE.fullmatch(line)]
    lengths = {head[at]: end - at for at, end in zip(starts, [*starts[1:], len(head)], strict=False)}
    return max(lengths, key=lengths.__getitem__) if 1 < len(starts) == len(lengths) else None


def _sample(head: list[str]) -> list[str]:
    return [line for line in head[len(head) // 3 :][:SAMPLE_LINES] if line.strip()]


def dialect_of(head: list[str], lists_are_columns: bool = True) -> Dialect | None:
    if title := _longest_section(head):
        return Dialect(_Section(title))
    rewrites: list[Rewrite] = []
    for wrapping in (odd_quotes, whole_rows, odd_quotes, units, *[lists_in_cells] * lists_are_columns):
        if rewrite := wrapping(_sample(head)[:WRAPPED_LINES], _header(head)):
            head, rewrites = list(map(rewrite, head)), [*rewrites, rewrite]
    monitor = _monitor_dialect(head)
    if not rewrites:
        return monitor
    rewrites += [monitor.rewrite] if monitor else []
    return Dialect(lambda line: reduce(lambda text, each: each(text), rewrites, line), monitor.names if monitor else ())


def _header(head: list[str]) -> str:
    """The last line of words near the top."""
    worded = (line for line in head[:HEADER_LINES] if 2 * sum(map(str.isalpha, line)) > sum(map(str.isalnum, line)))
    return [*worded, ""][-2:][0]


def _monitor_dialect(head: list[str]) -> Dialect | None:
    lines = list(map(_unstamped, _sample(head)))
    stamped = 2 * sum(bool(stamp) for stamp, _ in lines) > len(lines)
    rows = [pairs for _, rest in lines if (":" in rest or "=" in rest) and (pairs := _PAIR.findall(rest))]
    counts = Counter(name for row in rows for name, _ in row)
    if 2 * len(rows) <= len(lines) or max(counts.values()) < 3:
        return Dialect(_stamped_row) if stamped else None
    in_order = dict.fromkeys(name for line in head[:SAMPLE_LINES] for name, _ in _PAIR.findall(_unstamped(line)[1]))
    names = [name for name in in_order | counts if 2 * counts[name] > max(counts.values())]
    return Dialect(_Pairs(names, stamped, counts.total() < 1.5 * len(rows)), ("time",) * stamped + tuple(names))
