"""Fit the model that tells snores from speech and other sounds, and score it on files it was not fitted on.

    python -m scripts.training.sounds RECORDINGS

RECORDINGS/snoring mixes T. Khan's snoring data set (2019) into a bed's signal. RECORDINGS/voice does the same with
the Free Spoken Digit Dataset (Jackson et al., CC BY-SA 4.0). Each WAV file has a JSON file of times beside it.
"""

import json
import sys
from pathlib import Path

import numpy as np
import soundfile

from restbeat.analysis.clean.bands import Cutter
from restbeat.analysis.models import Network
from restbeat.analysis.sound.kinds import OTHER, SNORE, SPEECH, odds_of, sound_features
from restbeat.analysis.sound.segmenter import Segmenter, Sound
from restbeat.analysis.sound.snoring import SnoreFinder
from scripts.training.fitting import fit_linear

STRENGTH = 0.1
CLIP_S = 2.5
Labelled = list[tuple[Sound, int]]


def load(path: Path) -> Labelled:
    labels = json.loads(path.read_text())
    samples, rate_hz = soundfile.read(path.parent / labels["file"], always_2d=True)
    segmenter = Segmenter(rate_hz, samples.shape[1])
    sounds = [sound for step in Cutter(rate_hz, 4).cut(samples.T) for sound in segmenter.process(step)]
    if "calls" in labels:
        return [(sound, SPEECH) for sound in sounds]
    return [
        (sound, SNORE if any(-0.1 <= sound.t - at < CLIP_S for at in labels["snores_s"]) else OTHER) for sound in sounds
    ]


def fit(files: list[Labelled]) -> Network:
    sounds, kinds = zip(*(pair for file in files for pair in file), strict=True)
    return fit_linear(np.array([sound_features(sound) for sound in sounds]), np.array(kinds), STRENGTH)


def main(recordings: Path) -> None:
    files = {path: load(path) for name in ("snoring", "voice") for path in sorted((recordings / name).glob("*.json"))}
    taken: dict[str, list[bool]] = {"snores_s": [], "other_sounds_s": []}
    for path in (path for path in files if path.parent.name == "snoring"):
        model, finder, snores = fit([file for other, file in files.items() if other != path]), SnoreFinder(), []
        for sound, _ in files[path]:
            snores += finder.decide(sound.t)
            finder.add(sound, odds_of(sound, model)[SNORE])
        snores += finder.decide(np.inf)
        for key, marks in taken.items():
            marks += [any(at <= t < at + CLIP_S for t, _ in snores) for at in json.loads(path.read_text())[key]]
    print(
        "one file left out: {:.1%} of snores found, {:.1%} of other sounds taken".format(*map(np.mean, taken.values()))
    )
    fit(list(files.values())).save("sounds")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
