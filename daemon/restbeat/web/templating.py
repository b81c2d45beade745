"""Fills the templates. Whatever they are given is text, unless it is marked as markup."""

import re
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from restbeat.languages import day_words, language, number, tr

if TYPE_CHECKING:
    from jinja2 import Environment

_WEB = files("restbeat.web")
# Read at the start, so that a page still opens when the card has failed.
_SOURCES = {each.name: each.read_text("utf-8") for each in (_WEB / "templates").iterdir()}
_SOURCES |= {name: (_WEB / "static" / name).read_text("utf-8") for name in ("base.css", "report.css")}


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    with_hours = tr("{hours} h {minutes:02} min", hours=hours, minutes=minutes)
    return re.sub(r"(?<=\d) ", "\xa0", with_hours if hours else tr("{minutes:.0f} min", minutes=minutes))


def percent(share_pct: float) -> str:
    """Only all is 100, and only none is 0."""
    return "<1" if 0 < share_pct < 1 else str(int(share_pct) if share_pct > 99 else round(share_pct))


@cache
def environment() -> "Environment":
    from jinja2 import DictLoader, Environment, StrictUndefined  # a daemon needs it only once a page is opened

    made = Environment(
        loader=DictLoader(_SOURCES), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    made.globals |= {"tr": tr, "language": language, "day_words": day_words, "number": number, "duration": duration}
    made.globals["percent"] = percent
    made.globals["style_sheet"] = _SOURCES["base.css"] + _SOURCES["report.css"]
    return made


def render(template: str, **values: Any) -> str:
    return environment().get_template(template).render(values)
