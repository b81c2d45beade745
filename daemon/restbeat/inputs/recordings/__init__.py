"""Recordings as people have them: text (also gzipped), spreadsheets, sound, EDF, WFDB and arrays, read in pieces."""

from dataclasses import replace
from pathlib import Path

from restbeat.config.inputs import InputSettings
from restbeat.inputs.recordings.forms import Form, form_of
from restbeat.inputs.recordings.piped import as_a_file
from restbeat.inputs.recordings.wfdb import header_of, open_wfdb
from restbeat.inputs.source import Source
from restbeat.system.logs import log


def open_recording(path: Path, settings: InputSettings) -> Source:
    """A file is known by its content, not its name. What it says of its rate outranks the settings."""
    settings, header = settings.as_recorded(), header_of(path)
    path = header or as_a_file(path)
    form = form_of(path)
    if header:
        opener = open_wfdb
    elif form is Form.ARRAY:
        from restbeat.inputs.recordings.arrays import open_array as opener
    elif form is Form.SOUND:
        from restbeat.inputs.recordings.wav import open_wav as opener
    elif form in (Form.EDF, Form.BDF):
        from restbeat.inputs.recordings.edf import open_edf as opener
    else:
        from restbeat.inputs.recordings.signals import open_table as opener
    source = opener(path, settings)
    if settings.rate_hz and abs(source.stream.rate_hz / settings.rate_hz - 1) > 0.01:
        log.warning("the file's own rate is used", file_hz=source.stream.rate_hz, given_hz=settings.rate_hz)
    if settings.full_scale:
        return replace(source, stream=replace(source.stream, full_scale=settings.full_scale))
    return source
