"""Preset, file and --set, merged in that order, with errors that say where to look."""

import difflib
from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from restbeat.config.alarms import RuleSettings
from restbeat.config.document import Document, Key, read_document
from restbeat.config.section import Section, leaf_types
from restbeat.config.settings import Settings
from restbeat.errors import InputError

PRESETS = Path(__file__).parent / "presets"
Tree = dict[str, Any]


def load_settings(path: Path | None = None, overrides: Sequence[str] = (), options: Tree | None = None) -> Settings:
    """`overrides` are KEY=VALUE texts; `options` is a tree of what a command's own flags set."""
    document = read_document(path) if path else Document("")
    from_file = _resolve_paths(document.tree or {}, Settings, path.parent if path else Path())
    from_flags = merged(_resolve_paths(tree_of_flags(overrides), Settings, Path()), options or {})
    given = merged(from_file, from_flags)
    preset = {file.stem: file for file in PRESETS.iterdir()}.get(str(given.get("preset", "bed")).lower())
    try:
        return Settings.model_validate(merged((read_document(preset).tree if preset else None) or {}, given))
    except ValidationError as error:
        problems = [_explain(problem, document, from_flags) for problem in error.errors()[:10]]
        raise InputError("\n".join(dict.fromkeys(problems))) from None


def tree_of_flags(overrides: Sequence[str]) -> Tree:
    return reduce(merged, map(_parse_override, overrides), Tree())


def _parse_override(override: str) -> Tree:
    key, equals, text = override.partition("=")
    if not equals or not key.strip() or key.count(".") > 5:
        raise InputError("--set takes KEY=VALUE, as in --set heart.selection=period.")
    structured = text.lstrip().startswith(("[", "{")) or text.strip() in ("", "null")
    value: Any = Document(f"--set {key}").parse(text).tree if structured else text
    for name in reversed(key.strip().lower().split(".")):
        value = {name: value}
    return dict(value)


def merged(base: Tree, over: Tree) -> Tree:
    tree = dict(base)
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        tree[key] = merged(base[key], value) if both else value
    return tree


def _inner_section(section: type[Section], name: str | int) -> type[Section] | None:
    field = section.model_fields.get(str(name))
    kinds = leaf_types(field.annotation) if field else []
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Section)), None)


def _resolve_paths(tree: Tree, section: type[Section], folder: Path) -> Tree:
    """Paths count from the file that gives them. A section whose lines are all commented out is left out."""
    resolved = dict(tree)
    for name, value in tree.items():
        inner, field = _inner_section(section, name), section.model_fields.get(name)
        if inner and isinstance(value, dict):
            resolved[name] = _resolve_paths(value, inner, folder)
        elif inner and isinstance(value, list):
            resolved[name] = [_resolve_paths(each, inner, folder) if isinstance(each, dict) else each for each in value]
        elif inner and issubclass(inner, RuleSettings) and value is None:
            resolved[name] = {}  # naming an alarm turns it on, with or without settings under it
        elif inner and field and value is None and field.default is not None:
            del resolved[name]
        elif field and isinstance(value, str) and Path in leaf_types(field.annotation):
            resolved[name] = folder / (Path.home() / value[2:] if value.startswith("~/") else value)
    return resolved


def _explain(problem: ErrorDetails, document: Document, from_flags: Tree) -> str:
    key: Key = problem["loc"]
    known = next((key[:length] for length in range(len(key), 0, -1) if key[:length] in document.lines), None)
    where = f"{document.source}, line {document.lines[known]}" if known else document.source or "Settings"
    flagged: Any = from_flags
    for name in key:
        flagged = flagged.get(name) if isinstance(flagged, dict) else flagged
    if key and flagged is not None:
        where = "Command line"
    dotted = ".".join(map(str, key))
    if problem["type"] == "extra_forbidden":
        return f"{where}: {dotted} is not a setting. {_suggestion(key)}"
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if problem["type"] == "model_type":
        message = "it should be a group of `name: value` settings; {} gives the defaults"
    if problem["type"] == "literal_error":
        choices = str(problem.get("ctx", {})["expected"]).replace(" or ", ", ").replace("'", "").split(", ")
        message += "".join(
            f". The nearest is {near}" for near in difflib.get_close_matches(str(problem["input"]), choices, 1)
        )
    return f"{where}: {dotted}: {message}." if key else f"{where}: {message}."


def _suggestion(key: Key) -> str:
    section: type[Section] = Settings
    for name in key[:-1]:
        section = _inner_section(section, name) or section
    names = list(section.model_fields)
    nearest = difflib.get_close_matches(str(key[-1]), names, 1, 0.5)
    return f"Did you mean {nearest[0]}?" if nearest else f"The settings here are {', '.join(names)}."
