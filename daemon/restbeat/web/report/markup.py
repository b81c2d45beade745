"""The pieces of HTML that the reports share. Titles and contents are markup, and lines are text."""

import re
from collections.abc import Callable, Iterable
from html import escape
from importlib.resources import files

from restbeat.languages import language, tr
from restbeat.web.report.alarm_life import Line


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    with_hours = tr("{hours} h {minutes:02} min", hours=hours, minutes=minutes)
    return re.sub(r"(?<=\d) ", "\xa0", with_hours if hours else tr("{minutes:.0f} min", minutes=minutes))


def section(title: str, note: str, content: str) -> str:
    return f"<section><h2>{title} <small>{note}</small></h2>{content}</section>"


def timed_list(title: str, lines: Iterable[Line], clock: Callable[[float], str], kind: str = "noted") -> str:
    in_order = sorted(lines, key=lambda line: line[0])
    rows = "".join(f"<li><time>{clock(at)}</time> {escape(text)}</li>" for at, text in in_order)
    return section(title, "", f'<ul class="{kind}">{rows}</ul>') if rows else ""


def table(label: str, headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """A row's first cell is its heading."""
    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    body = "".join(
        f'<tr><th scope="row">{first}</th>{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'
        for first, *cells in rows
    )
    return f'<section class="wide" tabindex="0" aria-label="{label}"><table><tr>{head}</tr>{body}</table></section>'


def style_sheet() -> str:
    return "".join((files("restbeat.web") / "static" / name).read_text("utf-8") for name in ("base.css", "report.css"))


def document(title: str, kind: str, body: str, footer: str = "") -> str:
    return f"""<!doctype html>
<html lang="{language().code}"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Restbeat: {title}</title><style>{style_sheet()}</style></head>
<body class="report {kind}">{body}
<footer>{footer} {tr("Restbeat is not a certified medical device.")}</footer></body></html>
"""
