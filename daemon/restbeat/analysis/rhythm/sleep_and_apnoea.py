"""Sleep stages and apnoea. They share their epochs, and apnoea is counted per hour of sleep."""

from collections import deque
from dataclasses import replace
from typing import Literal

from restbeat.analysis.frame import Analysis, Second
from restbeat.analysis.models import Network, load_network
from restbeat.analysis.rhythm.cycles import CyclicPattern, apnoea_features
from restbeat.analysis.rhythm.epochs import EPOCH_S, Epoch, Epochs
from restbeat.analysis.rhythm.pattern import Fibrillation
from restbeat.analysis.rhythm.pauses import Pauses
from restbeat.analysis.rhythm.sleep import stage_of
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.events import Apnoea, Event

SAME_EPISODE_S = 15  # the heart answers a pause this late
LOOKS_BACK_S = 120  # for an irregular rhythm: the last epochs of a recording have no verdict of their own yet
LEAST_SLEEP_S = 3600
NEW_NIGHT_S = 3 * 3600  # without sleep
RUN_REACH_S, RUN_PAUSES, RUN_ODDS = 120, 3, 3.0  # that many pauses around an epoch count as the heart's sure evidence
KEPT_EPOCHS = 10  # further back than an episode of the heart's begins


class SleepAndApnoea(Analysis[Second]):
    def __init__(
        self, settings: Settings, sleep_model: Network | None = None, apnoea_model: Network | None = None
    ) -> None:
        self._stages, self._counts_apnoea = settings.sleep.enabled, settings.apnoea.enabled
        self._sleep_model, self._apnoea_model = (
            sleep_model or load_network("sleep"),
            apnoea_model or load_network("apnoea"),
        )
        self._epochs, self._pauses, self._pattern = Epochs(), Pauses(settings.apnoea), CyclicPattern(self._apnoea_model)
        self._paused: deque[tuple[float, float]] = deque(maxlen=60)
        self._asleep_from_t: deque[float] = deque(maxlen=KEPT_EPOCHS)
        self._fibrillation = Fibrillation()
        self._episodes, self._asleep_s = 0, 0

    def update(self, second: Second) -> list[Event]:
        self._fibrillation.note(second)
        events = self.judge(second.t, self._epochs.update(second))
        if pause := self._pauses.update(second):
            self._paused.append(pause)
            events += self._tell(second.t, pause, "breathing")
        return events

    def flush(self, t: float) -> list[Event]:
        return self.judge(t, self._epochs.flush(t)) + self._by_the_heart(t, self._pattern.flush())

    def judge(self, t: float, ready: list[tuple[Epoch, Floats | None]]) -> list[Event]:
        events: list[Event] = []
        for epoch, known in ready:
            irregular = self._fibrillation.between(epoch.from_t - LOOKS_BACK_S, epoch.from_t + 2 * EPOCH_S)
            context = None if irregular else known
            sleep = stage_of(epoch, context, self._sleep_model, t, self._apnoea_odds(epoch, context))
            if irregular and sleep.reason == "too_few_beats":
                sleep = replace(sleep, reason="irregular")
            if sleep.stage not in (None, "wake"):
                self._note_sleep(epoch.from_t)
            events += [sleep] * self._stages + self._by_the_heart(t, self._pattern.add(epoch, context))
        return events

    def _apnoea_odds(self, epoch: Epoch, context: Floats | None) -> float:
        near = sum(abs(from_t - epoch.from_t) <= RUN_REACH_S for from_t, _ in self._paused)
        by_the_heart = 0 if context is None else float(self._apnoea_model.logits(apnoea_features(context))[0])
        return max(by_the_heart, RUN_ODDS * (near >= RUN_PAUSES))

    def _note_sleep(self, from_t: float) -> None:
        if self._asleep_from_t and from_t - self._asleep_from_t[-1] > NEW_NIGHT_S:
            self._episodes = self._asleep_s = 0
        self._asleep_from_t.append(from_t)
        self._asleep_s += EPOCH_S
        self._episodes += sum(0 <= start - from_t < EPOCH_S for start, _ in self._paused)

    def _by_the_heart(self, t: float, spans: list[tuple[float, float]]) -> list[Event]:
        """Someone who is awake has many other reasons for a surge."""
        events: list[Event] = []
        for from_t, to_t in spans:
            is_known = any(start < to_t and from_t < end + SAME_EPISODE_S for start, end in self._paused)
            if from_t // EPOCH_S * EPOCH_S in self._asleep_from_t and not is_known:
                self._episodes += 1
                events += self._tell(t, (from_t, to_t), "heart")
        return events

    def _tell(self, t: float, span: tuple[float, float], basis: Literal["breathing", "heart"]) -> list[Event]:
        per_hour = 3600 * self._episodes / self._asleep_s if self._asleep_s >= LEAST_SLEEP_S else None
        return [
            Apnoea(t, *span, basis, per_hour, "too_little_sleep" if per_hour is None else None)
        ] * self._counts_apnoea
