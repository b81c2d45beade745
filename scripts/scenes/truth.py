"""The right answer to each of the observer's questions, for each second. Where several would do, all are allowed."""

from dataclasses import dataclass

import numpy as np

from restbeat.dsp import Flags, Floats
from scripts.scenes.body import Body
from scripts.scenes.signals import BREATH_BAND_HZ, HEART_BAND_HZ, HZ, in_band, power_by_second

HEART_OVERDUE_S, BREATH_OVERDUE_S = 3, 6  # as in the observation, which an earlier release on the bench lacks
CLEAR, BURIED = 1.5, 0.4  # of a sign's power against all else. In between, either answer will do
STOPPED, SHALLOW = 0.1, 0.22  # of the breath's swing, which is about 3 at rest
MOTIONS = {"twitch": 1, "gasp": 1, "touch": 2, "turn": 2, "fit": 3, "scratching": 3}


@dataclass(frozen=True)
class Truth:
    """Arrays are by second. Those of answers have a column for each, in the order of the model's."""

    answers: dict[str, Flags]
    present: Flags
    bpm: Floats  # over the last 8 s; 0 with no heart
    breath_is_clear: Floats  # its power against all else that is as slow


def at_seconds(curve: Floats) -> Floats:
    return curve[HZ - 1 :: HZ]


def _over(marks: Flags, seconds: int) -> Floats:
    """How many of the last seconds are marked."""
    return np.convolve(marks, np.ones(seconds))[: len(marks)]


def _against_the_rest(own: Floats, all_else: Floats, band_hz: tuple[float, float], seconds: int) -> Floats:
    """On the sensor that shows it best."""
    own, all_else = (power_by_second(in_band(each, *band_hz), seconds) for each in (own, all_else))
    return (own / (all_else + 1e-12)).max(axis=0)


def _sign(is_there: Flags, is_gone: Flags, clearness: Floats) -> Flags:
    return np.column_stack([~is_gone & (clearness > BURIED), ~is_there, ~is_gone & ((clearness < CLEAR) | ~is_there)])


def _motion(body: Body, felt: Floats) -> Flags:
    """`felt` is the level of all that shakes the bed for a moment, whoever does it."""
    seconds = np.arange(body.story.seconds) + 1.0
    allowed = np.zeros((len(seconds), 4), bool)
    allowed[:, 0], allowed[:, 1:3] = felt < 6, (felt > 1.5)[:, None]
    for shake in sorted(body.story.shakes, key=lambda each: MOTIONS.get(each.kind, 0)):
        if kind := MOTIONS.get(shake.kind):
            allowed[(seconds > shake.from_s) & (seconds < shake.to_s + 2.5), : kind + 1] = True
            inside = (seconds > shake.from_s + 0.8) & (seconds < shake.to_s + 0.3)
            allowed[inside] = np.arange(4) == kind
            allowed[inside & (seconds < shake.from_s + 3) | inside & (shake.kind == "touch"), 1 : kind + 1] = True
            allowed[inside & (shake.kind == "scratching"), 2] = True
    return allowed


def truth_of(body: Body, heart: Floats, breath: Floats, whole: Floats, others: Floats, felt: Floats) -> Truth:
    """`others` is what other people add, which hides a sign less than noise does."""
    story, seconds = body.story, np.arange(body.story.seconds) + 1.0
    present = at_seconds(story.present) > 0
    beats = present & (at_seconds(story.beating) > 0)
    swing = np.ptp(
        np.lib.stride_tricks.sliding_window_view(np.pad(body.breath, (7 * HZ, 0), "reflect"), 7 * HZ)[HZ::HZ, ::10],
        axis=1,
    )
    heart_clear = _against_the_rest(heart, whole - heart - 0.7 * others, HEART_BAND_HZ, 3)
    breath_clear = _against_the_rest(breath, whole - breath - 0.7 * others, BREATH_BAND_HZ, BREATH_OVERDUE_S)
    intervals_s = np.diff(body.beats_s, prepend=-1)
    recent = (body.beats_s > seconds[:, None] - 10) & (body.beats_s < seconds[:, None] - 1.5) & (intervals_s < 4)
    crisis = at_seconds(story.crisis).astype(int) * beats
    is_changing = (_over(crisis > 0, 6) % 6 > 0) | ~beats
    is_changing |= (at_seconds(story.stroke) < 0.45) & (crisis == 0)
    answers = {
        "heart": _sign(beats, _over(beats, HEART_OVERDUE_S + 1) == 0, heart_clear),
        "breath": _sign((swing > SHALLOW) & present, (swing < STOPPED) | (_over(present, 3) == 0), breath_clear),
        "motion": _motion(body, np.sqrt(power_by_second(in_band(felt, *HEART_BAND_HZ), 1))),
        "body": np.column_stack([_over(present, 2) > 0, _over(present, 3) < np.minimum(seconds, 3)]),
        "pace": (crisis[:, None] == np.arange(3)) | (is_changing & present)[:, None],
    }
    bpm = 60 * recent.sum(axis=1) / np.maximum(recent @ intervals_s, 1e-9)
    return Truth(answers, present, bpm * (_over(beats, 3) > 0), breath_clear)
