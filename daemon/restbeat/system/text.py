"""Text as people's programs save it."""

import codecs
import re
from collections.abc import Callable

from restbeat.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE = "\u3000-\u30ff\u4e00-\u9fff\uac00-\ud7a3\uff01-\uff9f"
EVERYDAY_SHARE, MOST_SIGNS = 0.85, 500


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
    return _east_asian(head) or _other_alphabet(head) or "cp1252"


def _is_everyday_korean(sign: str) -> bool:
    vowel, final = (ord(sign) - 0xAC00) // 28 % 21, (ord(sign) - 0xAC00) % 28
    usual = "\uac00" <= sign <= "\ud7a3" and final in (0, 1, 4, 8, 16, 17, 21) and vowel not in (3, 10, 15)
    return usual and min(sign.encode("cp949")) > 0xA0


def _leads_with(encoding: str, low: int, high: int) -> Callable[[str], bool]:
    return lambda sign: len(code := sign.encode(encoding, "ignore")) == 2 and low <= code[0] <= high


_EVERYDAY = {
    "cp949": _is_everyday_korean,
    "gb18030": lambda sign: _leads_with("gb2312", 0xB0, 0xD7)(sign) or "\uff01" <= sign <= "\uff5e",
    "cp932": _leads_with("cp932", 0x81, 0x98),
    "big5": _leads_with("big5", 0xA1, 0xC6),
}


def _east_asian(head: bytes) -> str | None:
    """A header is too short for statistics, but each of these encodings keeps its everyday characters together."""
    if not re.search(rb"[\x80-\xa5\xe0-\xff]", head) and re.search(rb"[\xb1-\xdd]{2}[\xb0\xde\xdf]", head):
        return "cp932"  # half-width kana, with a mark that lengthens or voices
    for encoding, everyday in _EVERYDAY.items():
        text = _decoded(head, encoding) or ""
        signs = re.findall(f"[{_WIDE}]", text)[:MOST_SIGNS]
        # Read so, an accented letter swallows its neighbour and leaves a lone sign inside a Latin word.
        in_words = re.search(f"[\u3040-\u30ff]|[{_WIDE}]{{2}}|(?<![A-Za-z])[\u4e00-\ud7a3](?![A-Za-z])", text)
        if in_words and sum(map(everyday, signs)) >= EVERYDAY_SHARE * len(signs):
            return encoding
    return None


def _other_alphabet(head: bytes) -> str | None:
    if re.search("[\u3040-\u30ff]|[\uff66-\uff9f]{3}", _decoded(head, "cp932") or ""):
        return "cp932"
    if not (words := re.findall(rb"[\xb8-\xff]{4,}", head)):
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words[:MOST_SIGNS]), cp_isolation=["cp1251", "cp1253", "gb18030", "cp949"]).best()
    return best.encoding if best else None


def _decoded(head: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        return None
