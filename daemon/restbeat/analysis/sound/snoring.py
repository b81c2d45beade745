"""Snores: sounds that come once a breath.

Snorers sound so unlike each other that the rhythm is the main evidence, and under 2 kHz it is all there is.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

from restbeat.analysis.sound.segmenter import Sound

SAME_BREATH_S = 0.9  # a snore often breaks and goes on
LENGTH_S = (0.12, 2.6)
BREATH_S = (1.8, 10.0)
NEIGHBOURS, LONGEST_WAIT_S = 6, 30  # to each side
# How far a gap typically strays from the usual one, as a log ratio: between breaths, and between unrelated sounds.
BREATH_SCATTER, CHANCE_SCATTER = 0.08, 0.25
WORST_GAP_ODDS = -1.5  # one stray sound must not undo a whole run
PRIOR_ODDS = -1.5
MOST_TIMBRE_ODDS, TIMBRE_WEIGHT = 3.0, 0.4
SKIPPED_SLACK = 0.2  # of a breath, within which a gap of two is one breath without a snore


@dataclass
class _Candidate:
    t: float
    end_t: float
    channel: int
    timbre_odds: float
    judged: bool = False


def _gap_odds(gap_s: float, usual_s: float) -> float:
    stray = abs(math.log(gap_s / usual_s))
    odds = math.log(CHANCE_SCATTER / BREATH_SCATTER) - stray * (1 / BREATH_SCATTER - 1 / CHANCE_SCATTER)
    skipped_breath = abs(gap_s / usual_s - 2) < SKIPPED_SLACK
    return 0.0 if skipped_breath else max(odds, WORST_GAP_ODDS)


def _rhythm_odds(times: list[float]) -> float:
    gaps_s = [later - earlier for earlier, later in pairwise(times)]
    usual_s = median(gaps_s) if gaps_s else 0
    if not BREATH_S[0] <= usual_s <= BREATH_S[1]:
        return WORST_GAP_ODDS
    return sum(_gap_odds(gap_s, usual_s) for gap_s in gaps_s) - _gap_odds(usual_s, usual_s)  # one gap sets the pace


def _run_around(candidates: list[_Candidate], at: int) -> list[_Candidate]:
    """The neighbours that no long silence parts from the one at `at`."""
    first = last = at
    while first > 0 and candidates[first].t - candidates[first - 1].t <= BREATH_S[1]:
        first -= 1
    while last + 1 < len(candidates) and candidates[last + 1].t - candidates[last].t <= BREATH_S[1]:
        last += 1
    return candidates[first : min(last, at + NEIGHBOURS) + 1][-(2 * NEIGHBOURS + 1) :]


class SnoreFinder:
    def __init__(self) -> None:
        self._recent: list[_Candidate] = []

    def add(self, sound: Sound, timbre_odds: float = 0.0) -> None:
        odds = max(-MOST_TIMBRE_ODDS, min(timbre_odds, MOST_TIMBRE_ODDS))
        if self._recent and sound.t - (last := self._recent[-1]).end_t < SAME_BREATH_S:
            share = sound.length_s / (sound.length_s + last.end_t - last.t)
            last.end_t, last.timbre_odds = sound.end_t, last.timbre_odds + share * (odds - last.timbre_odds)
        else:
            self._recent.append(_Candidate(sound.t, sound.end_t, sound.channel, odds))

    def decide(self, t: float) -> list[tuple[float, int]]:
        """The middle and the channel of each snore that the following breaths have had time to confirm.

        The window smears a sound's edges, so its start can lie before the sound itself.
        """
        fitting = [each for each in self._recent if LENGTH_S[0] <= each.end_t - each.t <= LENGTH_S[1]]
        snores = []
        for at, candidate in enumerate(fitting):
            if not candidate.judged and (at + NEIGHBOURS + 1 < len(fitting) or t - candidate.t > LONGEST_WAIT_S):
                candidate.judged = True
                if self._odds(_run_around(fitting, at)) > 0:
                    snores.append(((candidate.t + candidate.end_t) / 2, candidate.channel))
        self._recent = [each for each in self._recent if each.end_t > t - 2 * LONGEST_WAIT_S]
        return snores

    @staticmethod
    def _odds(run: list[_Candidate]) -> float:
        # A snore may start late in the breath or end early, so the steadiest of its start, middle and end counts.
        rhythm = max(_rhythm_odds([each.t + part * (each.end_t - each.t) for each in run]) for part in (0, 0.5, 1))
        return PRIOR_ODDS + rhythm + TIMBRE_WEIGHT * fmean(each.timbre_odds for each in run)
