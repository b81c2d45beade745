"""Recordings as people have them: CSV or TSV (also gzipped), WAV and EDF, read in pieces."""

from dataclasses import replace
from pathlib import Path

import structlog

from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.inputs.source import Source

_SOUND_MARKS = (b"RIFF", b"RF64", b"RIFX", b"fLaC", b"OggS", b"FORM")
_EDF_MARK = b"0       "

log = structlog.get_logger()


def open_recording(path: Path, settings: InputSettings) -> Source:
    """A file is known by its content, not its name. What it says of its rate outranks the settings."""
    try:
        with path.open("rb") as file:
            head = file.read(256)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if head.startswith(_SOUND_MARKS):
        from restbeat.inputs.recordings.wav import open_wav as opener
    elif head.startswith(_EDF_MARK) and b"\n" not in head:
        from restbeat.inputs.recordings.edf import open_edf as opener
    else:
        from restbeat.inputs.recordings.signals import open_table as opener
    source = opener(path, settings)
    if settings.rate_hz and abs(source.stream.rate_hz / settings.rate_hz - 1) > 0.01:
        log.warning("the file's own rate is used", file_hz=source.stream.rate_hz, given_hz=settings.rate_hz)
    if settings.full_scale:
        return replace(source, stream=replace(source.stream, full_scale=settings.full_scale))
    return source
