"""YAML text -> a plain tree, and the line of every key.

Scalars stay text until the settings give them a type, so a station called `no` or `012` keeps its name.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from restbeat.errors import InputError
from restbeat.system.text import detect_encoding

MAX_BYTES, MAX_DEPTH, MAX_VALUES = 256 * 1024, 10, 5000  # values count every use of an alias

Key = tuple[str | int, ...]


@dataclass
class Document:
    source: str
    tree: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    _values: int = 0

    def parse(self, text: str) -> "Document":
        text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(4), text.replace("\xa0", " "))
        text = re.sub(r"(?m)(?<=:)\t+|[ \t]+(?=\r?$)|\t+(?=#)", " ", text)
        try:
            self._check_depth(text)
            node = yaml.compose(text, yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            mark = error.context_mark or error.problem_mark
            where = f"{self.source}, line {mark.line + 1}" if mark else self.source
            # The parser's own excerpt is left out: the line may hold a password.
            problem = re.sub(r" '[^']{12,}'", "", error.problem or "")
            raise InputError(
                f"{where}: this is not valid YAML ({problem}). Check indents, colons and quotes."
            ) from None
        except (yaml.YAMLError, ValueError):
            raise InputError(f"{self.source} holds characters that are not text. Save it as UTF-8.") from None
        self.tree = self._plain(node, ()) if node else None
        return self

    def _check_depth(self, text: str) -> None:
        depth = 0
        for count, event in enumerate(yaml.parse(text, yaml.SafeLoader)):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            self._within_limits(depth, count // 3)

    def _within_limits(self, depth: int, values: int) -> None:
        if depth > MAX_DEPTH or values > MAX_VALUES:
            raise InputError(
                f"{self.source} is nested over {MAX_DEPTH} levels deep or has over {MAX_VALUES} values, "
                "counting its aliases. Write the settings out plainly."
            )

    def _plain(self, node: yaml.Node, at: Key) -> Any:
        self._values += 1
        self._within_limits(len(at), self._values)
        self.lines.setdefault(at, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, (*at, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, at)
        return None if node.tag.endswith(":null") else node.value

    def _mapping(self, node: yaml.MappingNode, at: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            name = key.value.strip().lower() if isinstance(key, yaml.ScalarNode) else "(not a name)"
            if name in own:
                raise InputError(f"{self.source}, line {line}: {name} is given twice. Remove one of them.")
            self.lines[(*at, name)] = line
            plain = self._plain(value, (*at, name))
            if name == "<<" and isinstance(plain, dict):
                merged |= plain
            else:
                own[name] = plain
        return merged | own


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path given to --config.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 1024} kB, too large for settings. Is it the right file?")
    document = Document(str(path)).parse(data.decode(detect_encoding(data), "replace"))
    if not isinstance(document.tree, dict | None):
        raise InputError(f"{path}, line 1: settings are lines of `name: value`, as in `station: bed-12`.")
    return document
