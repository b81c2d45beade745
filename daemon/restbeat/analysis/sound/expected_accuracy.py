"""Estimates how often a new word will be heard, and how often another word will be taken for it."""

from dataclasses import dataclass, replace
from itertools import compress
from statistics import NormalDist

import numpy as np

from restbeat.analysis.sound.recogniser import Heard, Recogniser
from restbeat.analysis.sound.spectrogram import VOICE_BANDS
from restbeat.analysis.sound.words import Origin, Word, limit_for
from restbeat.languages import tr, tr_later

# A few samples say little, so they are weighed with what was measured for their origin. All on the log of the distance.
USUAL_CALL: dict[Origin, float] = {"own": -0.35, "typical": -0.05, "synthetic": 0.75}
SAMPLES_WEIGHT, SCATTER = 0.5, 0.3
FURTHEST = 2.0  # a sample beyond this distance is simply unlike the rest
RIVAL_WARPING = 0.7  # of a word that lies near, in the same voice
SERVES_HEARD, SERVES_TAKEN = 0.7, 0.03  # three tries then nearly always get through, and visitors seldom ring
RAREST = 200  # the background is too small to tell less than one in this many


@dataclass(frozen=True)
class ExpectedAccuracy:
    heard: float  # as shares
    taken: float
    origin: Origin

    @property
    def summary(self) -> str:
        tenths, others = min(round(10 * self.heard), 9), round(1 / max(self.taken, 1 / RAREST), -1)
        said = tr_later(
            "As a rough estimate, {heard} calls in 10 will be heard, and 1 other word in {others:.0f} taken for it."
        )
        return tr(said, heard=tenths, others=max(others, 10))

    @property
    def warnings(self) -> list[str]:
        better = (
            tr("Choose a longer word, or say it more evenly")
            if self.origin == "own"
            else tr("Enrol the person's own voice")
        )
        missed = tr(
            "This word will be missed too often to rely on. {better}, and give them another way to call.", better=better
        )
        confused = tr("Other words will often be taken for this one. Choose a longer or rarer word.")
        return list(compress([missed, confused], [self.heard < SERVES_HEARD, self.taken > SERVES_TAKEN]))


def expected_accuracy(word: Word, sensitivity: float) -> ExpectedAccuracy:
    """Each sample is tried against the others, and the background against them all."""
    whole = Recogniser(word, VOICE_BANDS)
    limit, samples = limit_for(sensitivity), whole.word.samples
    left_out = [
        Recogniser(replace(word, samples=samples[:at] + samples[at + 1 :]), VOICE_BANDS).distance(Heard(sample))
        for at, sample in enumerate(samples)
    ]
    from_samples = float(np.log(np.clip(left_out, 1e-3, FURTHEST)).mean())
    calls = NormalDist(SAMPLES_WEIGHT * from_samples + (1 - SAMPLES_WEIGHT) * USUAL_CALL[word.origin], SCATTER)
    others = np.array(whole.background_distances(RIVAL_WARPING))
    return ExpectedAccuracy(calls.cdf(float(np.log(limit))), float((others < limit).mean()), word.origin)
