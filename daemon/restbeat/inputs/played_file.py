"""A recording, played as if it were live."""

from restbeat.config.inputs import InputSettings
from restbeat.errors import InputError
from restbeat.inputs.live import Paced
from restbeat.inputs.recordings import open_recording


def open_input(settings: InputSettings) -> Paced:
    if settings.path is None:
        raise InputError("input.kind is file, so input.path must name the recording.")
    return Paced(open_recording(settings.path, settings), settings.speed)
