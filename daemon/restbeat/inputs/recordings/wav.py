"""WAV in any sample format. Its channels are called ch1, ch2 and so on."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from restbeat.block import Block, Stream
from restbeat.config.inputs import InputSettings
from restbeat.dsp import Floats
from restbeat.errors import InputError
from restbeat.inputs.source import Source, pick_columns

BLOCK_S = 10


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} is not a sound file that can be read ({error}). Export it again as PCM WAV.")


def open_wav(path: Path, settings: InputSettings) -> Source:
    try:
        file = soundfile.SoundFile(path)
    except soundfile.SoundFileError as error:
        raise _unreadable(path, error) from None
    names = [f"ch{number + 1}" for number in range(file.channels)]
    wanted = settings.names or tuple(names)
    # The file has no names of its own, so a full list of others is taken to name its channels in order.
    renames = len(wanted) == len(names) and not any(name.casefold() in names or name.isdecimal() for name in wanted)
    columns = list(range(len(names))) if renames else pick_columns(wanted, names, path)
    stream = Stream(file.samplerate, wanted if renames else tuple(names[column] for column in columns))

    def blocks() -> Iterator[Block]:
        with file:
            try:
                while len(piece := file.read(BLOCK_S * file.samplerate, always_2d=True)):
                    yield Block(piece.T[columns])
            except soundfile.SoundFileError as error:
                raise _unreadable(path, error) from None

    return Source(stream, blocks(), lambda: 1.0 if file.closed else file.tell() / max(file.frames, 1))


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
        raise _unreadable(path, getattr(error, "error_string", error)) from None
