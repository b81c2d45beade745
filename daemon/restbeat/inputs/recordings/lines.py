"""The lines of a text file or a spreadsheet, whatever its compression, encoding and line ends."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from restbeat.errors import InputError
from restbeat.inputs.recordings.forms import Form, form_of, refuse_unreadable
from restbeat.inputs.recordings.piped import refuse_a_device
from restbeat.inputs.recordings.spreadsheet import sheet_bytes
from restbeat.system.logs import log
from restbeat.system.text import detect_encoding

MAX_LINE = 16_384  # characters
PIECE_BYTES = 1 << 18


class Lines:
    def __init__(self, path: Path, encoding: str | None) -> None:
        refuse_a_device(path)
        self.path = path
        self._is_sheet = path.is_file() and form_of(path) is Form.SPREADSHEET  # a pipe can be read only once
        self._encoding = "utf-8" if self._is_sheet else encoding
        self.progress = 0.0

    def pieces(self) -> Iterator[list[str]]:
        """Runs of whole lines. The last run is the line that has no line end, if there is one."""
        decoder, rest, count = None, "", 0
        for data in sheet_bytes(self.path, PIECE_BYTES) if self._is_sheet else self._bytes():
            if decoder is None:
                refuse_unreadable(self.path, data)
                by_encoding = codecs.getincrementaldecoder(detect_encoding(data, self._encoding))("replace")
                decoder = io.IncrementalNewlineDecoder(by_encoding, translate=True)
            try:
                *lines, rest = (rest + decoder.decode(data)).split("\n")
            except UnicodeError:
                raise InputError(f"{self.path} is not in that encoding. Pass its own with --encoding.") from None
            if max(map(len, [*lines, rest])) > MAX_LINE:
                line = count + 1 + [len(each) > MAX_LINE for each in [*lines, rest]].index(True)
                raise InputError(f"{self.path}, line {line} is over {MAX_LINE} characters. Write one sample a row.")
            count += len(lines)
            yield lines
        if rest := rest.strip("\x00\x1a"):
            yield [rest]

    def _bytes(self) -> Iterator[bytes]:
        try:
            with self.path.open("rb") as raw:
                size = max(self.path.stat().st_size, 1)
                file: io.BufferedIOBase = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
                piece = b""
                try:
                    while data := file.read1(PIECE_BYTES):
                        piece += data
                        if len(piece) >= PIECE_BYTES:
                            self.progress = raw.tell() / size
                            yield piece
                            piece = b""
                except EOFError:
                    log.warning("the file is cut short; reading what is there", file=str(self.path))
                self.progress = 1.0
                yield piece
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{self.path} is damaged ({error}). Copy or export it again.") from None
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror}. Check the path.") from None
