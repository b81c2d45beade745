"""Text as people's programs save it."""

import re

from restbeat.errors import InputError

ENCODINGS = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "cp1252",
    "cp1251",
    "cp932",
    "cp949",
    "gb18030",
    "big5hkscs",
]
_PLAIN_LINES = re.compile(rb"(?m)^[ -~\t\r]*$\n?")  # the same in each, and rows of numbers would drown a header


def detect_encoding(head: bytes, declared: str | None = None) -> str:
    if declared:
        try:
            b"a".decode(declared, "replace")
        except (LookupError, ValueError):
            raise InputError(f"{declared!r} is not an encoding. Try utf-8, utf-16, cp1252 or shift_jis.") from None
        return declared
    if not (telling := _PLAIN_LINES.sub(b"", head)):
        return "utf-8"
    import chardet  # its tables take 26 MB

    return chardet.detect(telling, include_encodings=ENCODINGS)["encoding"] or "utf-8"
