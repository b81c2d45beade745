"""Turns sounds into `voice_call`, `speech` and `snore` events. No sound leaves this folder."""

from collections import deque
from dataclasses import replace

import numpy as np

from restbeat.analysis.clean.bands import Bridge
from restbeat.analysis.frame import Analysis, Step
from restbeat.analysis.models import load_network
from restbeat.analysis.sound.calls import CallSpotter
from restbeat.analysis.sound.kinds import SNORE, SPEECH, odds_of
from restbeat.analysis.sound.segmenter import Segmenter, Sound
from restbeat.analysis.sound.snoring import SnoreFinder
from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.analysis.sound.words import Word
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.dsp.block import Stream
from restbeat.events import Event, Snore, Speech, VoiceCall

SPEECH_ODDS = 2.0
SPEECH_SOUNDS, SPEECH_WITHIN_S = 3, 15  # one sound can be anything


def why_no_voice(stream: Stream) -> str:
    return (
        f"{stream.rate_hz:g} Hz cannot carry a voice, so calls are not heard. That takes {VOICE_RATE_HZ} Hz or more: "
        "set input.rate_hz to 4000 on an MCP3208, or to 2000 for one or two channels of an ADS1256."
    )


class Listener(Analysis[Step]):
    def __init__(self, stream: Stream, settings: Settings, words: tuple[Word, ...]) -> None:
        self._names = stream.channels
        self._bridge, self._segmenter = Bridge(len(self._names)), Segmenter(stream.rate_hz, len(self._names))
        spectrogram = self._segmenter.spectrogram
        self._model = load_network("sounds") if spectrogram.carries_voice else None
        hears_voice = spectrogram.carries_voice and settings.voice.enabled is not False
        self._calls = CallSpotter(words, spectrogram.bands, settings.voice) if hears_voice else None
        self._snores = SnoreFinder() if settings.snoring.enabled else None
        self._held: list[Floats] = []
        self._steps_at_once = 1 if spectrogram.carries_voice else 2  # a snore can wait, and that halves the work
        self._spoken: deque[float] = deque(maxlen=SPEECH_SOUNDS)

    def update(self, step: Step) -> list[Event]:
        self._held.append(step.raw)
        if len(self._held) < self._steps_at_once:
            return []
        sounds = self._segmenter.process(self._bridge.process(np.concatenate(self._held, axis=1)))
        self._held.clear()
        # After a restart the segmenter's own clock runs behind the pipeline's.
        sounds = [replace(sound, t=sound.t + step.t - self._segmenter.heard_s) for sound in sounds]
        return [event for sound in sounds for event in self._hear(sound, step)] + self._decided_snores(step.t)

    def flush(self, t: float) -> list[Event]:
        return self._decided_snores(float("inf"))

    def _hear(self, sound: Sound, step: Step) -> list[Event]:
        name = self._names[sound.channel]
        odds = odds_of(sound, self._model).tolist() if self._model else [0.0] * 3
        if self._calls and (call := self._calls.hear(sound, odds[SPEECH])):
            return [VoiceCall(sound.t + sound.length_s / 2, *call, name)]
        if odds[SPEECH] > SPEECH_ODDS:
            self._spoken.append(sound.t)
            if self._calls and len(self._spoken) == SPEECH_SOUNDS and sound.t - self._spoken[0] < SPEECH_WITHIN_S:
                self._spoken.clear()
                return [Speech(step.t, name)]
        elif self._snores and step.present is not False and sound.t > step.still_since_t:
            self._snores.add(sound, odds[SNORE])
        return []

    def _decided_snores(self, t: float) -> list[Event]:
        return [Snore(at, self._names[channel]) for at, channel in self._snores.decide(t)] if self._snores else []
