"""WAV in any sample format. Its channels are called ch1, ch2 and so on."""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np
import soundfile

from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.dsp.block import MAX_RATE_HZ, Block, Stream
from restbeat.dsp.resample import Resampler
from restbeat.errors import InputError
from restbeat.inputs.recordings.forms import no_samples
from restbeat.inputs.recordings.unclosed import whole_sound
from restbeat.inputs.source import Source, pick_columns, told

BLOCK_S = 10
HIGHEST_HZ = 384_000
LOWERED_HZ, LOWERED_CUTOFF_HZ, LOWERED_DELAY_S = 4000, 1850, 0.003  # a sound card's rate, to one that keeps the voice
STEP = 5000  # samples that are lowered at once, so that their windows stay small


class _ReadOnce(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Or the library seeks after each read, which fails in a FLAC file whose header gives no length."""
        return False


def _unreadable(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "error_string", error)  # without the name of the file object
    return InputError(f"{path} is not a sound file that can be read ({cause}). Export it again as PCM WAV.")


def open_wav(path: Path, settings: InputSettings) -> Source:
    raw = whole_sound(path)
    try:
        file = _ReadOnce(raw)
    except soundfile.SoundFileError as error:
        raise _unreadable(path, error) from None
    if not file.frames:
        raise no_samples(path)
    names = [f"ch{number + 1}" for number in range(file.channels)]
    wanted = settings.names or tuple(names)
    # The file has no names of its own, so a full list of others is taken to name its channels in order.
    renames = len(wanted) == len(names) and not any(name.casefold() in names or name.isdecimal() for name in wanted)
    columns = list(range(len(names))) if renames else pick_columns(wanted, names, path)
    rate_hz, left_out = file.samplerate if file.samplerate <= MAX_RATE_HZ else LOWERED_HZ, list[str]()
    if file.samplerate > HIGHEST_HZ:
        raise InputError(f"{path} is sampled at over {HIGHEST_HZ} Hz. Export it at 48 kHz or less.")

    def pieces() -> Iterator[Floats]:
        with raw, file:
            try:
                while len(piece := file.read(BLOCK_S * rate_hz, always_2d=True)):
                    yield piece.T
            except soundfile.SoundFileError as error:
                raise _unreadable(path, error) from None

    Stream(rate_hz, tuple(names[column] for column in columns))  # its limits, before anything is read
    rest = pieces()
    head = list(islice(rest, 1))
    if not settings.names and head and head[0].any():  # a sound card's unused side
        columns = [at for at in columns if head[0][at].any()]
        left_out = [f"{name} (silent)" for at, name in enumerate(names) if at not in columns]
    stream = Stream(rate_hz, wanted if renames else tuple(names[column] for column in columns))
    chosen: Iterator[Floats] = (piece[columns] for piece in chain(head, rest))
    rate = f"{rate_hz} Hz, stated in the file"
    if rate_hz != file.samplerate:
        chosen, rate = _lowered(chosen, file.samplerate), f"{rate_hz} Hz, lowered from {file.samplerate} Hz"
    return Source(
        stream,
        (Block(np.asarray(piece, np.float64)) for piece in chosen),
        lambda: 1.0 if file.closed else raw.tell() / path.stat().st_size,
        lambda: told(rate, stream.channels, left_out),
    )


def _lowered(pieces: Iterator[Floats], from_hz: int) -> Iterator[Floats]:
    resampler, taken, made = Resampler(from_hz, LOWERED_HZ, LOWERED_CUTOFF_HZ, LOWERED_DELAY_S), 0, 0
    for step in (piece[:, at : at + STEP] for piece in pieces for at in range(0, piece.shape[1], STEP)):
        taken += step.shape[1]
        count = taken * LOWERED_HZ // from_hz - made
        made += count
        yield resampler.process(step, count)


def read_sound(path: Path, longest_s: float) -> tuple[Floats, float]:
    """A short sound whole, at whatever rate it was recorded: samples by channel, and the rate."""
    try:
        with path.open("rb") as raw, soundfile.SoundFile(raw) as file:
            if file.frames > longest_s * file.samplerate:
                raise InputError(f"{path} is longer than {longest_s:g} s. Trim it to the one word.")
            return np.nan_to_num(file.read(always_2d=True).T, posinf=0, neginf=0), float(file.samplerate)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except soundfile.SoundFileError as error:
        raise _unreadable(path, error) from None
