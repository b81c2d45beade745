"""Whether a sound is a snore, speech or something else, by its shape alone."""

import numpy as np

from restbeat.analysis.models import Network
from restbeat.analysis.sound.segmenter import Sound
from restbeat.analysis.sound.spectrogram import VOICE_BANDS
from restbeat.dsp import Floats

OTHER, SNORE, SPEECH = range(3)
GROUP_STARTS = (0, 2, 4, 7, 11, 16)  # of the bands: from 50, 140, 240, 400, 660 and 1050 Hz


def sound_features(sound: Sound) -> Floats:
    power = np.zeros((VOICE_BANDS, sound.power.shape[1]))
    power[: len(sound.power)] = sound.excess / sound.level
    loudness = power.sum(axis=0) + 1e-9
    weights = loudness**0.5 / (loudness**0.5).sum()
    shares = np.add.reduceat(power, GROUP_STARTS) / loudness
    centre = np.arange(VOICE_BANDS) @ power / loudness
    outline = np.log(power + 0.01)
    when = np.linspace(-1, 1, len(loudness))
    return np.array(
        [
            *np.log(shares @ weights + 0.003),
            *(np.log(sound.length_s), weights @ when, loudness.mean() / loudness.max()),
            *(weights @ centre, np.log(weights @ np.abs(centre - weights @ centre) + 0.05)),
            np.log(np.abs(np.diff(outline, 2, axis=0)).mean(axis=0) @ weights + 0.01),  # harmonics far apart
            np.log(np.abs(np.diff(outline)).mean(axis=0) @ weights[1:] + 0.01),  # roughness
            np.log(np.abs(np.diff(np.log(loudness + 0.01))) @ weights[1:] + 0.01),
        ]
    )


def odds_of(sound: Sound, model: Network) -> Floats:
    """The log odds of each kind against the others."""
    logits = model.logits(sound_features(sound))
    return np.array([logits[kind] - np.logaddexp.reduce(np.delete(logits, kind)) for kind in range(len(logits))])
