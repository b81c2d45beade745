"""Enrolling and trying call words and a knock from the page, while the station goes on watching."""

import asyncio
from collections import deque
from collections.abc import Callable, Coroutine

from restbeat.analysis.pipeline import vibration_stream
from restbeat.analysis.sound.calls import CallSpotter
from restbeat.analysis.sound.enrolment import MOST_WORDS, doubts, other_words, word_text
from restbeat.analysis.sound.expected_accuracy import expected_accuracy
from restbeat.analysis.sound.ready_made import ready_made
from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.analysis.sound.words import Word
from restbeat.dsp.block import Block
from restbeat.errors import InputError
from restbeat.events import Payload
from restbeat.languages import tr, tr_later
from restbeat.outputs.commands import CommandError, parse_origin, parse_texts
from restbeat.service.enrolling import PATIENCE_S, QUIET_S, Enrolment, SoundFinder
from restbeat.service.knock_enrolment import LONGEST_S, KnockEnrolment
from restbeat.service.station.served_place import ServedPlace
from restbeat.storage.words import change_word, read_words

SAMPLES = 5
LONGEST_ENROLMENT_S = QUIET_S + SAMPLES * PATIENCE_S
TRIAL_S = 60
NEAR_MISS = 1.4  # times the limit
LINES = 6
WAITING_BLOCKS = 1000
LAST_CALL_S = 1.5  # the watch hears the last sample a little later, and must not ring for it


class WordCommands:
    def __init__(self, served: ServedPlace, set_knock: Callable[[str, str | None], object]) -> None:
        """`set_knock` takes the pattern, and who has enrolled it."""
        place, self._set_knock = served.place, set_knock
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
            "is_enrolling": self._pipeline.is_enrolling,
        }

    def enrol(self, data: bytes) -> bool:
        try:
            text = word_text(parse_texts(data, "word")[0])
        except InputError:
            raise CommandError(tr_later("give one short word")) from None
        if len(other_words(self._known, text)) >= MOST_WORDS:
            raise CommandError(tr("{count} words is the limit. Forget one", count=MOST_WORDS))
        self._check_hearing()
        return self._begin(self._enrol(text), is_enrolling=True)

    def enrol_knock(self, data: bytes) -> bool:
        return self._begin(self._enrol_knock(parse_origin(data, "page").by), is_enrolling=True)

    def try_out(self, data: bytes) -> bool:
        self._check_hearing()
        if not (self._known or self._ready_made):
            raise CommandError(tr_later("no word is enrolled yet"))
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
            raise CommandError(tr_later("call words are switched off. Set voice.enabled to true"))
        if self._stream.rate_hz < VOICE_RATE_HZ:
            raise CommandError(
                tr(
                    "{rate:g} Hz cannot carry a voice, which takes {least} Hz. Enrol a knock",
                    rate=self._stream.rate_hz,
                    least=VOICE_RATE_HZ,
                )
            )

    def _begin(self, job: Coroutine[None, None, None], is_enrolling: bool = False) -> bool:
        self.stop()
        self._blocks = asyncio.Queue(WAITING_BLOCKS)
        self._task = asyncio.create_task(job)
        self._task.add_done_callback(self._end)
        self._pipeline.is_enrolling = is_enrolling
        return True

    def _end(self, task: asyncio.Task[None]) -> None:
        if task is self._task:
            self._pipeline.is_enrolling = False

    def _take(self, block: Block) -> None:
        if self._busy and not self._blocks.full():
            self._blocks.put_nowait(Block(block.samples[self._rows]))

    def _prompt(self, line: str) -> None:
        self._lines.clear()
        self._lines.append(line)

    async def _enrol_knock(self, by: str | None) -> None:
        enrolment = KnockEnrolment(self._stream, self._prompt)
        while not enrolment.take(await self._blocks.get()) and enrolment.heard_s < LONGEST_S:
            pass
        await asyncio.sleep(LAST_CALL_S)
        try:
            self._set_knock(pattern := enrolment.pattern(), by)
            self._prompt(tr("Learned the knock {pattern}. Try it: it rings as a real call does.", pattern=pattern))
        except InputError as error:
            self._prompt(str(error))

    async def _enrol(self, text: str) -> None:
        enrolment = Enrolment(self._stream, text, SAMPLES, self._prompt)
        while (
            not enrolment.take(await self._blocks.get()) and enrolment.finder.heard_s < QUIET_S + SAMPLES * PATIENCE_S
        ):
            pass
        self._prompt(tr("Thank you. The station is learning it."))
        await asyncio.sleep(LAST_CALL_S)
        try:
            word = Word(text, tuple(enrolment.samples()))
            names = [tr("Sample {number}", number=number + 1) for number in range(len(word.samples))]
            warnings = await asyncio.to_thread(doubts, word, names, other_words(self._known, text))
            expected = await asyncio.to_thread(expected_accuracy, word, self._settings.voice.sensitivity)
            await self._store(text, word)
        except InputError as error:
            self._prompt(str(error))
        else:
            self._prompt(" ".join([tr('Learned "{word}".', word=text), expected.summary]))
            self._lines += (expected.warnings + warnings)[: LINES - 1]

    async def _try_out(self) -> None:
        finder = SoundFinder(self._stream)
        spotter = await asyncio.to_thread(CallSpotter, self._known, finder.bands, self._settings.voice)
        self._lines.append(tr("Keep quiet for a moment, then call. A call that is heard rings as a real one does."))
        sounds = calls = 0
        while finder.heard_s < TRIAL_S:
            for sound in finder.hear(await self._blocks.get()):
                call, nearest = spotter.hear(sound, speech_odds=0), spotter.nearest(sound)
                sounds, calls = sounds + 1, calls + bool(call)
                if call:
                    self._lines.append(tr('Heard "{word}".', word=call[0]))
                elif nearest and nearest[1] < NEAR_MISS:
                    self._lines.append(
                        tr('Heard something like "{word}", but not clearly enough to ring.', word=nearest[0])
                    )
                else:
                    self._lines.append(
                        tr("Heard a sound of {seconds:.1f} s that is like no call word.", seconds=sound.length_s)
                    )
        counted = tr("Sounds heard: {sounds}. Taken for a call: {calls}.", sounds=sounds, calls=calls)
        found = counted if sounds else tr("Nothing was heard. Move a sensor nearer the head.")
        self._lines.append(f"{tr('The trial is over.')} {found}")

    async def _store(self, text: str, word: Word | None) -> bool:
        state_dir = self._settings.state_dir
        async with self._keeper.profile_writer.writing:  # not while the record is being closed
            changed = await asyncio.to_thread(change_word, state_dir, text, word)
            words = await asyncio.to_thread(read_words, state_dir)
            await asyncio.to_thread(self._pipeline.teach, tuple(words))
        return changed
