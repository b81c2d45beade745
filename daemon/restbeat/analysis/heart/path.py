"""The most likely course of the interval through time, from the evidence of all channels."""

import numpy as np

from restbeat.analysis.heart.similarity import ANCHORS
from restbeat.dsp import Floats
from restbeat.dsp.kernels import viterbi
from restbeat.dsp.kernels.twins import StepCosts
from restbeat.dsp.ring import Ring

KEPT = 5 * ANCHORS
HYPOTHESES = 4  # for each anchor, beside "no beat"
SAME_LAG = 2.5  # samples
EVIDENCE_WEIGHT = 0.6  # neighbouring anchors see mostly the same signal
NO_BEAT_LOGIT = -2.0
COSTS = StepCosts(per_unit=6.0, at_most=1.6, no_position=1.0)  # by relative change; a real jump must stay possible

_ANCHORS_KEPT = np.arange(KEPT)


class IntervalPath:
    """A Viterbi search over each anchor's few best lags. Later evidence revises the recent past."""

    def __init__(self) -> None:
        self._hypotheses = Ring((2, HYPOTHESES + 1), KEPT, np.nan)  # lag and chance; the last row is "no beat"
        self._came_from: list[list[int]] = [[HYPOTHESES] * (HYPOTHESES + 1)] * KEPT
        self._score: Floats = np.zeros(HYPOTHESES + 1)

    def extend(self, lag: Floats, chance: Floats) -> tuple[Floats, Floats]:
        """Add candidates by channel, anchor and rank. Returns the path's lag and chance at the last KEPT anchors."""
        return self.follow(fuse(lag, chance))

    def follow(self, hypotheses: Floats) -> tuple[Floats, Floats]:
        """`extend`, from what `fuse` gives."""
        self._hypotheses.push(hypotheses)
        chances = hypotheses[1].T
        log_lags = np.log(self._hypotheses.last(ANCHORS + 1)[0].T)
        logits = np.log((chances + 1e-6) / (1 + 1e-4 - chances))
        logits[:, -1] = NO_BEAT_LOGIT
        self._score, steps = viterbi(self._score, log_lags, EVIDENCE_WEIGHT * logits, COSTS)
        self._came_from += steps.tolist()
        del self._came_from[:-KEPT]

        states = [int(self._score.argmax())]
        for came_from in self._came_from[:0:-1]:
            states.append(came_from[states[-1]])
        path_lag, path_chance = self._hypotheses.last(KEPT)[:, np.array(states[::-1]), _ANCHORS_KEPT]
        return path_lag, np.fmax(path_chance, 0)


def fuse(lag: Floats, chance: Floats) -> Floats:
    """Merge candidates on which channels agree. Returns lag and chance, each by hypothesis and anchor."""
    *seconds, _, _, _ = lag.shape
    lag, chance = (values.swapaxes(-3, -2).reshape(-1, lag.shape[-3] * lag.shape[-1]) for values in (lag, chance))
    agree = np.abs(lag[:, :, None] - lag[:, None, :]) <= SAME_LAG
    together = 1 - np.exp(np.vecdot(agree, np.log(1 + 1e-6 - chance)[:, None, :]))
    leads = chance >= (agree * chance[:, :, None]).max(axis=1)
    together = np.maximum(together, 0) * leads
    best = np.arange(len(lag))[:, None], np.argsort(-together, axis=1)[:, :HYPOTHESES]
    fused = np.empty((len(lag), HYPOTHESES + 1, 2))
    fused[:, :-1, 0], fused[:, :-1, 1], fused[:, -1] = lag[best], together[best], (np.nan, 0)
    return fused.reshape(*seconds, ANCHORS, HYPOTHESES + 1, 2).swapaxes(-3, -1)
