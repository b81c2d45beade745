"""Enrolling and trying call words from the page, while the station goes on watching."""

import asyncio
from collections import deque
from collections.abc import Coroutine

from restbeat.analysis.pipeline import vibration_stream
from restbeat.analysis.sound.calls import CallSpotter
from restbeat.analysis.sound.enrolment import MOST_WORDS, doubts, other_words, word_text
from restbeat.analysis.sound.expected_accuracy import expected_accuracy
from restbeat.analysis.sound.listener import why_no_voice
from restbeat.analysis.sound.ready_made import ready_made
from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.analysis.sound.words import Word
from restbeat.dsp.block import Block
from restbeat.errors import InputError
from restbeat.events import Payload
from restbeat.outputs.commands import CommandError, parse_texts
from restbeat.service.enrolling import PATIENCE_S, QUIET_S, Enrolment, SoundFinder
from restbeat.service.station.served_place import ServedPlace
from restbeat.storage.words import change_word, read_words

SAMPLES = 5
LONGEST_ENROLMENT_S = QUIET_S + SAMPLES * PATIENCE_S
TRIAL_S = 60
NEAR_MISS = 1.4  # times the limit
LINES = 6
WAITING_BLOCKS = 1000


class WordCommands:
    def __init__(self, served: ServedPlace) -> None:
        place = served.place
        self._pipeline, self._keeper, self._settings = place.monitor.pipeline, served.keeper, place.settings
        self._stream = vibration_stream(place.channels.stream, place.settings)
        self._rows = [place.intake.source.stream.channels.index(name) for name in self._stream.channels]
        self._blocks: asyncio.Queue[Block] = asyncio.Queue(WAITING_BLOCKS)
        self._lines: deque[str] = deque(maxlen=LINES)
        self._task: asyncio.Task[None] | None = None
        place.taps.append(self._take)

    def state(self) -> Payload:
        return {
            "known": [word.text for word in self._known],
            "ready_made": [word.text for word in self._ready_made],
            "lines": list(self._lines),
            "busy": self._busy,
        }

    def enrol(self, data: bytes) -> bool:
        try:
            text = word_text(parse_texts(data, "word")[0])
        except InputError:
            raise CommandError("give one short word") from None
        if len(other_words(self._known, text)) >= MOST_WORDS:
            raise CommandError(f"{MOST_WORDS} words is the limit. Forget one")
        self._check_hearing()
        return self._begin(self._enrol(text))

    def try_out(self, data: bytes) -> bool:
        self._check_hearing()
        if not (self._known or self._ready_made):
            raise CommandError("no word is enrolled yet")
        return self._begin(self._try_out())

    async def remove(self, data: bytes) -> bool:
        try:
            return await self._store(parse_texts(data, "word")[0], None)
        except InputError as error:
            raise CommandError(str(error).rstrip(".")) from None

    def stop(self, data: bytes = b"") -> bool:
        self._lines.clear()
        return self._task is not None and self._task.cancel()

    @property
    def _busy(self) -> bool:
        return self._task is not None and not self._task.done()

    @property
    def _known(self) -> tuple[Word, ...]:
        return self._pipeline.words

    @property
    def _ready_made(self) -> tuple[Word, ...]:
        hears = self._settings.voice.enabled is not False and self._stream.rate_hz >= VOICE_RATE_HZ
        return ready_made(self._known, self._settings.voice) if hears else ()

    def _check_hearing(self) -> None:
        if self._settings.voice.enabled is False:
            raise CommandError("call words are switched off. Set voice.enabled to true")
        if self._stream.rate_hz < VOICE_RATE_HZ:
            raise CommandError(why_no_voice(self._stream).rstrip("."))

    def _begin(self, job: Coroutine[None, None, None]) -> bool:
        self.stop()
        self._blocks = asyncio.Queue(WAITING_BLOCKS)
        self._task = asyncio.create_task(job)
        return True

    def _take(self, block: Block) -> None:
        if self._busy and not self._blocks.full():
            self._blocks.put_nowait(Block(block.samples[self._rows]))

    def _prompt(self, line: str) -> None:
        if self._lines and self._lines[-1].startswith(("Say", "Lie")):
            self._lines.clear()
        self._lines.append(line)

    async def _enrol(self, text: str) -> None:
        enrolment = Enrolment(self._stream, text, SAMPLES, self._prompt)
        while (
            not enrolment.take(await self._blocks.get()) and enrolment.finder.heard_s < QUIET_S + SAMPLES * PATIENCE_S
        ):
            pass
        self._lines.clear()
        try:
            word = Word(text, tuple(enrolment.samples()))
            names = [f"Sample {number + 1}" for number in range(len(word.samples))]
            warnings = await asyncio.to_thread(doubts, word, names, other_words(self._known, text))
            expected = await asyncio.to_thread(expected_accuracy, word, self._settings.voice.sensitivity)
            await self._store(text, word)
        except InputError as error:
            self._lines.append(str(error))
        else:
            self._lines += [f'Learned "{text}". {expected.summary}', *(expected.warnings + warnings)[: LINES - 1]]

    async def _try_out(self) -> None:
        finder = SoundFinder(self._stream)
        spotter = await asyncio.to_thread(CallSpotter, self._known, finder.bands, self._settings.voice)
        self._lines.append("Keep quiet for a moment, then call. A call that is heard rings as a real one does.")
        sounds = calls = 0
        while finder.heard_s < TRIAL_S:
            for sound in finder.hear(await self._blocks.get()):
                call, nearest = spotter.hear(sound, speech_odds=0), spotter.nearest(sound)
                sounds, calls = sounds + 1, calls + bool(call)
                if call:
                    self._lines.append(f'Heard "{call[0]}".')
                elif nearest and nearest[1] < NEAR_MISS:
                    self._lines.append(f'Heard something like "{nearest[0]}", but not clearly enough to ring.')
                else:
                    self._lines.append(f"Heard a sound of {sound.length_s:.1f} s that is like no call word.")
        counted = f"Sounds heard: {sounds}. Taken for a call: {calls}."
        self._lines.append(
            f"The trial is over. {counted if sounds else 'Nothing was heard. Move a sensor nearer the head.'}"
        )

    async def _store(self, text: str, word: Word | None) -> bool:
        state_dir = self._settings.state_dir
        async with self._keeper.profile_writer.writing:  # not while the record is being closed
            changed = await asyncio.to_thread(change_word, state_dir, text, word)
            words = await asyncio.to_thread(read_words, state_dir)
            await asyncio.to_thread(self._pipeline.teach, tuple(words))
        return changed
