"""Finds every text that a carer reads, and brings the catalogues up to date: python -m scripts.translations"""

import ast
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po
from jinja2.ext import extract_from_ast

from restbeat.languages import LOCALES
from restbeat.web.templating import environment

PACKAGE = Path(__file__).parents[1] / "daemon/restbeat"
KEYWORDS = {"tr": None, "tr_later": None, "tr_count": (1, 2)}
HEADER = "# Restbeat's texts. These translations are machine-made, and no native speaker has reviewed them."
Text = str | tuple[str, str]  # one with a plural has both forms


class _PageTexts(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.texts += [value for name, value in attrs if name == "aria-label" and value]

    def handle_data(self, data: str) -> None:
        self.texts += [data.strip()] * (bool(re.search("[a-z]", data)) and data.strip() != "Restbeat")


def _of_python(path: Path) -> Iterator[Text]:
    """By the syntax tree, as Babel does not look inside an f-string before Python 3.12."""
    for call in (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)):
        forms = [each.value for each in call.args if isinstance(each, ast.Constant) and isinstance(each.value, str)]
        if isinstance(call.func, ast.Name) and call.func.id in KEYWORDS and forms:
            yield (forms[0], forms[1]) if KEYWORDS[call.func.id] else forms[0]


def texts() -> list[Text]:
    found = [text for path in sorted(PACKAGE.rglob("*.py")) for text in _of_python(path)]
    for path in sorted(PACKAGE.glob("web/static/*.js")):
        extracted = extract_from_file("javascript", path, {"t": None}, options={"parse_template_string": True})
        found += [text for _, text, *_ in extracted]
    for path in sorted(PACKAGE.glob("web/static/*.html")):
        (parser := _PageTexts()).feed(path.read_text())
        found += parser.texts
    for path in sorted(PACKAGE.glob("web/templates/*.html")):
        found += [forms[0] for _, _, forms in extract_from_ast(environment().parse(path.read_text()), ["tr"], False)]
    return list(dict.fromkeys(found))


def catalogue_path(code: str) -> Path:
    return PACKAGE / f"languages/{code}.po"


def read_catalogue(code: str) -> Catalog:
    if not catalogue_path(code).exists():
        return Catalog(code)
    with catalogue_path(code).open("rb") as file:
        return read_po(file, code)


def write_catalogue(code: str, known: Catalog) -> int:
    """Returns how many texts have no translation yet."""
    fresh = Catalog(code, header_comment=HEADER, project="Restbeat", creation_date=known.creation_date, fuzzy=False)
    for text in sorted(texts(), key=str):
        old = known.get(text if isinstance(text, str) else text[0])
        fresh.add(text, old.string if old else None).flags.clear()
    with catalogue_path(code).open("wb") as file:
        write_po(file, fresh, width=120)
    return sum(not each.string or not all(each.string) for each in fresh if each.id)


if __name__ == "__main__":
    for language in LOCALES.keys() - {"en"}:
        print(f"{language}: {write_catalogue(language, read_catalogue(language))} texts wait for a translation")
