"""Text as people's programs save it."""

import codecs
import re

from restbeat.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JAPANESE = "\u3000-\u30ff\u4e00-\u9fff\uff01-\uff9f"


def detect_encoding(head: bytes, declared: str | None = None) -> str:
    if declared:
        try:
            b"".decode(declared) or b"a".decode(declared, "replace")
        except (LookupError, ValueError):
            raise InputError(f"{declared!r} is not an encoding. Try utf-8, utf-16, cp1252 or shift_jis.") from None
        return declared
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    as_utf_8 = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    if 2 * as_utf_8.count("\ufffd") <= len(as_utf_8) - len(as_utf_8.encode("ascii", "ignore")):  # a stray byte at most
        return "utf-8"
    # Read as Shift-JIS, an accented letter swallows its neighbour and leaves a lone kanji inside a Latin word.
    japanese = _decoded(head, "cp932")
    runs = japanese and re.search(
        f"[\u3040-\u30ff]|[{_JAPANESE}]{{2}}|(?<![A-Za-z])[\u4e00-\u9fff](?![A-Za-z])", japanese
    )
    return "cp932" if runs else "cp1252"


def _decoded(head: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        return None
