"""Estimates how often a new word will be heard, and how often another word will be taken for it."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from restbeat.analysis.sound.recogniser import Recogniser
from restbeat.analysis.sound.spectrogram import VOICE_BANDS
from restbeat.analysis.sound.words import Origin, Word, limit_for

# On the log of the distance: how much further a call from the bed lies than a sample that is left out, and its scatter.
FURTHER: dict[Origin, float] = {"own": 0.0, "typical": 0.0, "synthetic": 0.3}
SCATTER = 0.3
FURTHEST = 2.0  # a sample beyond this distance is simply unlike the rest
RIVAL_WARPING = 1.0  # of a word that lies near
SERVES_HEARD, SERVES_TAKEN = 0.7, 0.03  # three tries then nearly always get through, and visitors seldom ring
RAREST = 200  # the background is too small to tell less than one in this many


@dataclass(frozen=True)
class Outlook:
    heard: float  # as shares
    taken: float
    origin: Origin

    @property
    def summary(self) -> str:
        tenths, others = min(round(10 * self.heard), 9), round(1 / max(self.taken, 1 / RAREST), -1)
        return (
            f"As a rough estimate, {tenths} calls in 10 will be heard, "
            f"and 1 other word in {max(others, 10):.0f} taken for it."
        )

    @property
    def warnings(self) -> list[str]:
        better = (
            "Choose a longer word, or say it more evenly" if self.origin == "own" else "Enrol the person's own voice"
        )
        missed = f"This word will be missed too often to rely on. {better}, and give them another way to call."
        confused = "Other words will often be taken for this one. Choose a longer or rarer word."
        return [missed] * (self.heard < SERVES_HEARD) + [confused] * (self.taken > SERVES_TAKEN)


def outlook_of(word: Word, sensitivity: float) -> Outlook:
    """Each sample is tried against the others, and the background against them all."""
    limit, samples = limit_for(sensitivity), word.samples
    left_out = [
        Recogniser(replace(word, samples=samples[:at] + samples[at + 1 :]), VOICE_BANDS).distance(sample)
        for at, sample in enumerate(samples)
    ]
    calls = NormalDist(float(np.log(np.clip(left_out, 1e-3, FURTHEST)).mean()) + FURTHER[word.origin], SCATTER)
    others = np.array(Recogniser(word, VOICE_BANDS).background_distances(RIVAL_WARPING))
    return Outlook(calls.cdf(float(np.log(limit))), float((others < limit).mean()), word.origin)
