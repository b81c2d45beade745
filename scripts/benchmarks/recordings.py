"""Opens a reference recording by its labels."""

from typing import Any

import numpy as np

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.inputs.recordings import open_recording
from restbeat.inputs.source import Source

Labels = dict[str, Any]


def source_of(labels: Labels) -> Source:
    given = InputSettings(rate_hz=labels.get("rate_hz"), channels=labels.get("channels", ()))
    return open_recording(labels["folder"] / labels["file"], given)


def samples_of(source: Source) -> Floats:
    return np.hstack([block.samples for block in source.blocks])
