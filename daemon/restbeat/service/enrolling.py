"""Collects samples of a word from the live sensor, prompting for each."""

from collections.abc import Callable

from restbeat.analysis.clean.bands import Bridge, Cutter
from restbeat.analysis.sound.enrolment import FAINT_DB, FEWEST_SAMPLES, is_word_length
from restbeat.analysis.sound.listener import why_no_voice
from restbeat.analysis.sound.segmenter import Segmenter, Sound
from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.inputs.live import LiveInput
from restbeat.languages import tr, tr_later
from restbeat.service.capture import capture

QUIET_S = 2  # to learn the room's noise
PATIENCE_S = 20  # for each sample


class SoundFinder:
    """Blocks in, sounds out."""

    def __init__(self, stream: Stream) -> None:
        if stream.rate_hz < VOICE_RATE_HZ:
            raise InputError(why_no_voice(stream))
        self._cutter, self._bridge = Cutter(stream.rate_hz, 4), Bridge(len(stream.channels))
        self._segmenter = Segmenter(stream.rate_hz, len(stream.channels))
        self.bands = self._segmenter.spectrogram.bands

    @property
    def heard_s(self) -> float:
        return self._segmenter.heard_s

    def hear(self, block: Block) -> list[Sound]:
        steps = map(self._bridge.process, self._cutter.cut(block.samples))
        return [sound for step in steps for sound in self._segmenter.process(step) if sound.t >= QUIET_S]


class Enrolment:
    """Someone saying one word several times."""

    def __init__(self, stream: Stream, text: str, count: int, say: Callable[[str], object]) -> None:
        self.finder, self._text, self._count, self._say = SoundFinder(stream), text, count, say
        self._samples: list[Sound] = []
        say(tr("Lie as usual, and keep quiet for a moment."))

    def take(self, block: Block) -> bool:
        """Returns whether there are enough."""
        before_s, sounds = self.finder.heard_s, self.finder.hear(block)
        good = [sound for sound in sounds if is_word_length(sound) and sound.loudness_db >= FAINT_DB]
        self._samples += good
        if len(self._samples) < self._count and (sounds or before_s < QUIET_S <= self.finder.heard_s):
            asked = tr_later('Say "{word}" as you would call it ({number} of {count}).')
            spoiled = f"{tr('That was too faint, too short or too long.')} " * (len(good) < len(sounds))
            self._say(spoiled + tr(asked, word=self._text, number=len(self._samples) + 1, count=self._count))
        return len(self._samples) >= self._count

    def samples(self, problem: str | None = None) -> list[Sound]:
        if len(self._samples) < FEWEST_SAMPLES:
            why = problem or tr("Speak louder, or move a sensor nearer to the head.")
            heard = tr("Only {count} samples were heard, and nothing was stored.", count=len(self._samples))
            raise InputError(f"{heard} {why}")
        return self._samples[: self._count]


async def collect_samples(source: LiveInput, text: str, count: int, say: Callable[[str], object]) -> list[Sound]:
    enrolment = Enrolment(source.stream, text, count, say)
    return enrolment.samples((await capture(source, QUIET_S + count * PATIENCE_S, enrolment.take)).problem)
