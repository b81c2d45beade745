"""Collects samples of a word from the live sensor, prompting for each."""

from collections.abc import Callable

from restbeat.analysis.bands import Bridge, Cutter
from restbeat.analysis.sound.enrolment import FAINT_DB, FEWEST_SAMPLES, is_word_length
from restbeat.analysis.sound.listener import why_no_voice
from restbeat.analysis.sound.segmenter import Segmenter, Sound
from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.block import Block
from restbeat.errors import InputError
from restbeat.inputs.live import LiveInput
from restbeat.service.capture import capture

QUIET_S = 2  # to learn the room's noise
PATIENCE_S = 20  # for each sample


async def collect_samples(source: LiveInput, text: str, count: int, say: Callable[[str], object]) -> list[Sound]:
    stream = source.stream
    if stream.rate_hz < VOICE_RATE_HZ:
        raise InputError(why_no_voice(stream))
    cutter, bridge = Cutter(stream.rate_hz, 4), Bridge(len(stream.channels))
    segmenter, samples = Segmenter(stream.rate_hz, len(stream.channels)), list[Sound]()

    def take(block: Block) -> bool:
        for step in cutter.cut(block.samples):
            sounds = [sound for sound in segmenter.process(bridge.process(step)) if sound.t >= QUIET_S]
            for sound in sounds:
                if is_word_length(sound) and sound.loudness_db >= FAINT_DB:
                    samples.append(sound)
                else:
                    say("That was too faint, too short or too long.")
            if len(samples) < count and (sounds or segmenter.heard_s == QUIET_S):
                say(f'Say "{text}" as you would call it ({len(samples) + 1} of {count}).')
        return len(samples) >= count

    say("Lie as usual, and keep quiet for a moment.")
    taken = await capture(source, QUIET_S + count * PATIENCE_S, take)
    if len(samples) < FEWEST_SAMPLES:
        why = taken.problem or "Speak louder, or move a sensor nearer to the head."
        raise InputError(f"Only {len(samples)} samples were heard, and nothing was stored. {why}")
    return samples[:count]
