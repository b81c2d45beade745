"""Sleep stages and apnoea. They share their epochs, and apnoea is counted per hour of sleep."""

from collections import deque
from dataclasses import replace
from typing import Literal

from restbeat.analysis.frame import Analysis, Second
from restbeat.analysis.models import Network, load_network
from restbeat.analysis.rhythm.cycles import CyclicPattern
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


class SleepAndApnoea(Analysis[Second]):
    def __init__(self, settings: Settings, apnoea_model: Network | None = None) -> None:
        self._stages, self._counts_apnoea = settings.sleep.enabled, settings.apnoea.enabled
        self._epochs, self._sleep_model = Epochs(), load_network("sleep")
        self._pauses, self._pattern = Pauses(settings.apnoea), CyclicPattern(apnoea_model or load_network("apnoea"))
        self._paused: deque[tuple[float, float]] = deque(maxlen=60)
        self._fibrillation = Fibrillation()
        self._episodes, self._asleep_s, self._slept_t = 0, 0, 0.0

    def update(self, second: Second) -> list[Event]:
        self._fibrillation.note(second)
        events = self._judge(second.t, self._epochs.update(second))
        if pause := self._pauses.update(second):
            self._paused.append(pause)
            events += self._count(second.t, [pause], "breathing")
        return events

    def flush(self, t: float) -> list[Event]:
        return self._judge(t, self._epochs.flush(t)) + self._count(t, self._pattern.flush(), "heart")

    def _judge(self, t: float, ready: list[tuple[Epoch, Floats | None]]) -> list[Event]:
        events: list[Event] = []
        for epoch, known in ready:
            irregular = self._fibrillation.between(epoch.from_t - LOOKS_BACK_S, epoch.from_t + 2 * EPOCH_S)
            context = None if irregular else known
            sleep = stage_of(epoch, context, self._sleep_model, t)
            if irregular and sleep.reason == "too_few_beats":
                sleep = replace(sleep, reason="irregular")
            if sleep.stage not in (None, "wake"):
                if epoch.from_t - self._slept_t > NEW_NIGHT_S:
                    self._episodes = self._asleep_s = 0
                self._asleep_s, self._slept_t = self._asleep_s + EPOCH_S, epoch.from_t
            events += [sleep] * self._stages + self._count(t, self._pattern.add(epoch, context), "heart")
        return events

    def _count(self, t: float, spans: list[tuple[float, float]], basis: Literal["breathing", "heart"]) -> list[Event]:
        events: list[Event] = []
        for from_t, to_t in spans if self._counts_apnoea else []:
            if basis == "breathing" or not any(a < to_t and from_t < b + SAME_EPISODE_S for a, b in self._paused):
                self._episodes += 1
                enough = self._asleep_s >= LEAST_SLEEP_S
                per_hour = 3600 * self._episodes / self._asleep_s if enough else None
                events.append(Apnoea(t, from_t, to_t, basis, per_hour, None if enough else "too_little_sleep"))
        return events
