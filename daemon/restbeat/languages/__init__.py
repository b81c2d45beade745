"""The language of what a carer reads. A new one is a `.po` file here, and one line in `LOCALES`.

Like gettext's, the choice holds for the whole process. English needs no catalogue, and does not load Babel.
"""

import gettext
import io
import string
from dataclasses import dataclass, field
from datetime import date
from importlib.resources import files

LOCALES = {
    "en": "en_GB",
    "de": "de",
    "es": "es",
    "ja": "ja",
}


class _Numbers(string.Formatter):
    def __init__(self, decimal_mark: str = ".") -> None:
        self._decimal_mark = decimal_mark

    def format_field(self, value: object, format_spec: str) -> str:
        text = format(value, format_spec)
        return text.replace(".", self._decimal_mark) if isinstance(value, float) else text


@dataclass(frozen=True)
class Language:
    code: str = "en"
    translations: gettext.NullTranslations = field(default_factory=gettext.NullTranslations)
    texts: dict[str, str] = field(default_factory=dict)  # those with no plural, for the pages' scripts
    numbers: _Numbers = field(default_factory=_Numbers)


_language = Language()


def language() -> Language:
    return _language


def use_language(code: str) -> None:
    global _language
    if code != _language.code:
        _language = Language() if code == "en" else _load(code)


def _load(code: str) -> Language:
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po
    from babel.numbers import get_decimal_symbol

    catalogue, compiled = read_po(io.BytesIO((files(__name__) / f"{code}.po").read_bytes())), io.BytesIO()
    write_mo(compiled, catalogue)
    texts = {each.id: str(each.string) for each in catalogue if each.id and each.string and isinstance(each.id, str)}
    translations = gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
    return Language(code, translations, texts, _Numbers(get_decimal_symbol(LOCALES[code])))


def tr(text: str, /, **values: object) -> str:
    """The text in the carer's language, with its `{placeholders}` filled."""
    translated = _language.translations.gettext(text)
    return _language.numbers.format(translated, **values) if values else translated


def tr_count(one: str, many: str, /, count: int, **values: object) -> str:
    return _language.numbers.format(_language.translations.ngettext(one, many, count), count=count, **values)


def tr_later(text: str) -> str:
    """Marks a constant for the catalogue. It goes through `tr` where it is used."""
    return text


def number(value: float, decimals: int) -> str:
    return _language.numbers.format_field(float(value), f".{decimals}f")


def day_words(day: date, skeleton: str) -> str:
    """`skeleton` names the parts as Unicode's patterns do: `MMMd` for 2 Mar, `E` adds the weekday and `y` the year."""
    if _language.code == "en":
        short = f"{day.day} {day:%b}"
        forms = {"MMMd": short, "MMMEd": f"%a {short}", "yMMMd": f"{short} %Y", "yMMM": "%b %Y"}
        return day.strftime(forms.get(skeleton, f"%A {day.day} %B %Y"))
    from babel.dates import format_date, format_skeleton

    locale = LOCALES[_language.code]
    return format_date(day, "full", locale) if skeleton == "full" else format_skeleton(skeleton, day, locale=locale)
