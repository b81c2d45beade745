"""Turns a scenario into 12-bit samples, a second at a time."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from restbeat.dsp import Floats
from restbeat.dsp.block import Block, Stream
from restbeat.inputs.simulator import waveforms
from restbeat.inputs.simulator.furniture import Mattress, Ride
from restbeat.inputs.simulator.rhythm import Pacemaker
from restbeat.inputs.simulator.scene import Scenario, Scene
from restbeat.inputs.source import Source

FULL_SCALE = (0, 4095)
# Sizes in counts, after the real bed recordings: a breath is a few beats high, and a movement clips.
BEAT, BREATH, MOVEMENT, PUMP, SOUND, HUM, ROOM, HISS = 130, 260, 1500, 60, 70, 6, 3, 1.5
RAIL = 30  # where the amplifier rests when the bias is gone with the plug
GASP, JERK, LOOSE_HUM = 500, 900, 300
KNOCK, KNOCK_HZ = 900, 28
PARTNER_SHARE = 0.2
PUMP_INTERVAL_S = 0.83
FETAL_SHARE = 0.1
ENGINE_HZ = 27.0  # four cylinders at 810 revolutions a minute
# How well a pillow's two sensors touch the body in each posture.
PILLOW_CONTACT = {("neck", "back"): 0.12, ("head", "side"): 0.12}

Observer = Callable[[Scene, list[float], list[float]], None]  # a second, its beats and its fetal beats


class Simulator:
    def __init__(self, scenario: Scenario, seed: int = 0, rate_hz: float | None = None) -> None:
        self.stream = Stream(rate_hz or scenario.rate_hz, scenario.all_channels, FULL_SCALE)
        self.script = scenario.script
        self.second = 0
        self._scenario = scenario
        self._rng = np.random.default_rng(seed)
        self._heart, self._fetal_heart = Pacemaker(self._rng), Pacemaker(self._rng)
        self._partner = Pacemaker(self._rng)
        self._breath_phase, self._breath_drift = 0.0, 0.0
        self._breath_size = np.zeros(len(scenario.channels))
        self._last_beat_t = -1.0
        self._ahead: Floats = np.zeros((len(scenario.channels), 3 * math.ceil(self.stream.rate_hz)))
        self._first_t = 0.0  # the time of the first sample in `_ahead`
        beside = replace(scenario, script=scenario.beside, beside=None) if scenario.beside else None
        self._beside = Simulator(beside, seed + 1, rate_hz) if beside else None
        self._mattress = Mattress(self.stream.rate_hz, len(scenario.channels))
        self._ride = Ride(self.stream.rate_hz, len(scenario.rail), len(scenario.channels), self._rng)

    def source(self, seconds: int | None = None, observe: Observer | None = None) -> Source:
        def blocks() -> Iterator[Block]:
            for _ in range(seconds) if seconds else itertools.count():
                yield self._next_second(observe)

        return Source(self.stream, blocks(), lambda: self.second / seconds if seconds else 0)

    def _felt(self, scene: Scene, t: Floats, observe: Observer | None = None) -> Floats:
        """What this body and its surroundings do to its own sensors in the next second."""
        names = self._scenario.channels
        self._first_t = float(t[0])
        contact = np.array(scene.contact or [PILLOW_CONTACT.get((name, scene.posture), 1.0) for name in names])
        contact *= scene.present
        beats = self._heart.beats(self.second, scene, scene.bpm * scene.present, self._breath_phase)
        for beat_t in beats:
            self._add_beat(beat_t, scene, contact)
        fetal_beats = self._add_fetus(scene) if scene.fetal_bpm else []
        self._add_surroundings(scene)
        self._add_emergencies(scene, t)
        samples = self._breathe(t - self.second, scene, contact) + self._ahead[:, : len(t)]
        self._ahead = np.pad(self._ahead[:, len(t) :], ((0, 0), (0, len(t))))
        if observe:
            observe(scene, beats, fetal_beats)
        self.second += 1
        return samples

    def _next_second(self, observe: Observer | None) -> Block:
        scene, rate_hz, names = self.script(self.second), self.stream.rate_hz, self.stream.channels
        t = np.arange(math.ceil(self.second * rate_hz), math.ceil((self.second + 1) * rate_hz)) / rate_hz
        samples = self._felt(scene, t, observe)
        if self._beside:
            other = self._beside.script(self._beside.second)
            samples = self._mattress.mix((samples, self._beside._felt(other, t)), (scene.across, other.across))
        if self._scenario.rail:
            in_the_seat, on_the_rail = self._ride.shake(BEAT * scene.ride, len(t))
            samples = np.vstack([samples + in_the_seat, on_the_rail])
        samples += HUM * np.sin(2 * np.pi * 50 * t) + self._rng.normal(0, HISS, samples.shape)
        if rate_hz / 2 > ENGINE_HZ and scene.road:
            samples += BEAT * min(scene.road * 3, 1) * np.sin(2 * np.pi * ENGINE_HZ * t + 9 * np.sin(t / 3))
        counts = np.clip(np.rint(2048 + samples), *FULL_SCALE)
        counts[list(scene.unplugged)] = np.rint(RAIL + samples[list(scene.unplugged)] % 2)
        counts[list(scene.loose)] = np.rint(
            2048 + LOOSE_HUM * np.sin(2 * np.pi * 50 * t) + samples[list(scene.loose)] % 2
        )
        if "weight" in names:
            counts[names.index("weight")] = np.rint(400 + 1500 * scene.present + samples[0] / 100)
        if "watts" in names:
            counts[names.index("watts")] = scene.watts
        return Block(counts)

    def _since(self, t: float) -> tuple[slice, Floats]:
        """The samples that a beat at `t` reaches, and their times after it."""
        rate_hz = self.stream.rate_hz
        first = max(0, math.ceil((t - self._first_t) * rate_hz))
        numbers = first + np.arange(int(waveforms.BEAT_LENGTH_S * rate_hz))
        return slice(first, first + len(numbers)), self._first_t + numbers / rate_hz - t

    def _add_beat(self, t: float, scene: Scene, contact: Floats) -> None:
        interval_s, self._last_beat_t = min(t - self._last_beat_t, 2.0), t
        breath = math.sin(2 * math.pi * (self._breath_phase + (t - self.second) * scene.per_min / 60))
        size = scene.stroke * (1 + 0.15 * min(scene.depth, 1) * breath)
        reached, since = self._since(t)
        for channel, name in enumerate(self._scenario.channels):
            if name == "ecg":
                shape = waveforms.ecg(since, interval_s)
            elif name == "sternum":
                shape = waveforms.heart_sounds(since, interval_s, size * self._rng.normal(1, 0.08))
            else:
                resonance_hz = (6.0 if scene.posture == "back" else 7.5) + 0.7 * (channel % 3)
                shifted = (since - 0.015 * (channel % 4)) * scene.tone / self._scenario.beat_s
                shape = size * self._rng.normal(1, 0.04) * waveforms.recoil(shifted, resonance_hz, scene.relaxation)
            self._ahead[channel, reached] += BEAT * contact[channel] * (-1) ** (name == "middle") * shape

    def _add_fetus(self, scene: Scene) -> list[float]:
        waist = self.stream.channels.index("waist")
        beats = self._fetal_heart.beats(self.second, Scene(depth=0), scene.fetal_bpm, 0)
        for t in beats:
            reached, since = self._since(t)
            self._ahead[waist, reached] += BEAT * FETAL_SHARE * waveforms.recoil(since / 0.6, 6.0)
        if scene.kicks:
            self._add_rumble(3 * BEAT * (np.arange(len(self._ahead)) == waist), 1, 6, 1.0)
        return beats

    def _add_rumble(self, sizes: Floats | float, low_hz: float, high_hz: float, seconds: float = 2.0) -> None:
        shape = len(self._ahead), int(seconds * self.stream.rate_hz)
        noise = waveforms.rumble(self._rng, shape, self.stream.rate_hz, low_hz, high_hz)
        self._ahead[:, : shape[1]] += np.reshape(sizes, (-1, 1)) * noise

    def _add_surroundings(self, scene: Scene) -> None:
        self._add_rumble(ROOM * (2 if scene.present else 1), 2, 14)
        if scene.moving:
            self._add_rumble(MOVEMENT * self._rng.uniform(0.5, 1.3), 0.5, 6, 1.4)
        if scene.road:
            self._add_rumble(BEAT * scene.road, 1, 12)  # body bounce up to wheel hop
        if scene.pump:
            for stroke in range(
                math.ceil(self.second / PUMP_INTERVAL_S), math.ceil((self.second + 1) / PUMP_INTERVAL_S)
            ):
                reached, since = self._since(stroke * PUMP_INTERVAL_S)
                self._ahead[:, reached] += PUMP * np.exp(-since / 0.12) * np.sin(2 * np.pi * 8 * since)
        if scene.says:
            self._add_sound(4 * waveforms.spoken(scene.says, self._rng, self.stream.rate_hz), 0.1)

    def _add_emergencies(self, scene: Scene, t: Floats) -> None:
        if scene.gasps:
            since = np.arange(int(2 * self.stream.rate_hz)) / self.stream.rate_hz
            self._ahead[:, : len(since)] += GASP * np.sin(np.pi * since / 2) ** 4
            self._add_rumble(BEAT / 2, 2, 8, 1.0)
        for at_s in scene.knocks:
            reached, after = self._since(self.second + at_s)
            self._ahead[:, reached] += KNOCK * np.exp(-after / 0.03) * np.sin(2 * np.pi * KNOCK_HZ * after)
        if scene.taps is not None:
            self._add_rumble(BEAT * (0.2 + 4 * (np.arange(len(self._ahead)) == scene.taps)), 8, 30, 0.3)
        if scene.jerks_hz:
            self._ahead[:, : len(t)] += JERK * np.sin(2 * np.pi * scene.jerks_hz * t + np.sin(t)) ** 3
        for beat_t in self._partner.beats(self.second, Scene(), scene.partner_bpm, 0) if scene.partner_bpm else ():
            reached, since_beat = self._since(beat_t)
            self._ahead[:, reached] += PARTNER_SHARE * BEAT * waveforms.recoil(since_beat, 5.0)

    def _add_sound(self, sound: Floats, after_s: float) -> None:
        first = int(after_s * self.stream.rate_hz)
        sizes = SOUND / (1 + np.arange(len(self._ahead)))  # the first sensor is nearest to the head
        self._ahead[:, first : first + len(sound)] += sizes[:, None] * sound

    def _breathe(self, t: Floats, scene: Scene, contact: Floats) -> Floats:
        unevenness = 0.03 if scene.stage in ("wake", "rem") else 0.012
        self._breath_drift += -0.2 * self._breath_drift + self._rng.normal(0, unevenness)
        hz = scene.per_min / 60 * (1 + self._breath_drift)
        phase = 2 * np.pi * (self._breath_phase + hz * t)
        next_breath_s = (1 - self._breath_phase % 1) / max(hz, 1e-9)
        if scene.snoring and scene.depth and next_breath_s < 1:
            self._add_sound(0.5 * waveforms.snore(self._rng, self.stream.rate_hz), next_breath_s)
        self._breath_phase += hz
        size = BREATH * self._scenario.slow_gain * scene.depth * contact / (1 + 0.25 * np.arange(len(contact)))
        sizes, self._breath_size = self._breath_size[:, None] * (1 - t) + size[:, None] * t, size
        swell: Floats = sizes * (np.sin(phase) + 0.2 * np.sin(2 * phase + 1))
        return swell
