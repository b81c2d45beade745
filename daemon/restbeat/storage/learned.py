"""Loads what a station has been taught. A store that cannot be read must not stop the monitoring."""

from restbeat.analysis.learned import Learned, Profile
from restbeat.analysis.sound.listener import why_no_voice
from restbeat.analysis.sound.spectrogram import VOICE_RATE_HZ
from restbeat.config import Settings
from restbeat.dsp.block import Stream
from restbeat.errors import InputError
from restbeat.storage.profiles import read_profile
from restbeat.storage.words import read_words


def load_learned(settings: Settings, stream: Stream) -> tuple[Learned, dict[str, str]]:
    """What was learned, and the problems by part."""
    words, problems = [], {}
    if settings.voice.enabled is not False:
        untaught = settings.voice.ready_made_help or settings.voice.repeated_calls
        try:
            words = read_words(settings.state_dir)
        except InputError as error:
            problems["voice"] = f"{'Enrolled words' if untaught else 'Calls'} are not heard. {error}"
        if (words or untaught) and stream.rate_hz < VOICE_RATE_HZ:
            problems["voice"] = why_no_voice(stream)
    profile, problem = load_profile(settings)
    return Learned(tuple(words), profile), problems | ({"profile": problem} if problem else {})


def load_profile(settings: Settings) -> tuple[Profile, str | None]:
    try:
        return read_profile(settings.state_dir, settings.person), None
    except InputError as error:
        return Profile(), str(error)
