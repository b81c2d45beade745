"""The optional analyses, one line each: its name, whether it is wanted, and how to make it."""

from collections.abc import Callable

from restbeat.analysis.breathing.periodic import PeriodicFinder
from restbeat.analysis.extras.fetal import FetalMonitor
from restbeat.analysis.extras.posture import PostureDetector
from restbeat.analysis.extras.supervisor import Supervised
from restbeat.analysis.frame import Analysis, Frame, S, Second, Step
from restbeat.analysis.learned import Learned
from restbeat.analysis.rhythm.pattern import PatternFinder
from restbeat.analysis.rhythm.sleep_and_apnoea import SleepAndApnoea
from restbeat.analysis.rhythm.stress import StressMeter
from restbeat.analysis.seat.method import SeatMethod
from restbeat.analysis.sound.listener import Listener, why_no_voice
from restbeat.analysis.sound.spectrogram import SNORE_RATE_HZ, VOICE_RATE_HZ
from restbeat.config import Settings
from restbeat.dsp.block import Stream
from restbeat.errors import InputError
from restbeat.events import Measuring
from restbeat.safety.learning.usual import Usual


def _supervised(*table: tuple[str, object, Callable[[], Analysis[S]]]) -> list[Analysis[S]]:
    return [Supervised(name, make) for name, wanted, make in table if wanted]


def measuring(settings: Settings, stream: Stream | None) -> Measuring:
    """With no stream, for a list of intervals."""
    snoring = settings.snoring.enabled and stream is not None and stream.rate_hz >= SNORE_RATE_HZ
    periodic = settings.apnoea.enabled and stream is not None
    return Measuring(0.0, settings.apnoea.enabled, settings.sleep.enabled, snoring, periodic, stream is not None)


def rhythm_analyses(settings: Settings, usual: Usual) -> list[Analysis[Second]]:
    return _supervised(
        ("rhythm", settings.rhythm.enabled, PatternFinder),
        ("sleep", settings.sleep.enabled or settings.apnoea.enabled, lambda: SleepAndApnoea(settings)),
        ("stress", settings.stress.enabled, lambda: StressMeter(settings.stress, usual.rest)),
    )


def sound_analyses(stream: Stream, settings: Settings, learned: Learned) -> list[Analysis[Step]]:
    if settings.voice.enabled and stream.rate_hz < VOICE_RATE_HZ:
        raise InputError(f"voice.enabled is on, but {why_no_voice(stream)}")
    hears_voice = settings.voice.enabled is not False and stream.rate_hz >= VOICE_RATE_HZ
    hears_snores = settings.snoring.enabled and stream.rate_hz >= SNORE_RATE_HZ
    return _supervised(("sound", hears_voice or hears_snores, lambda: Listener(stream, settings, learned.words)))


def signal_analyses(stream: Stream, settings: Settings, learned: Learned) -> list[Analysis[Frame]]:
    back, side = (settings.input.with_role(role, stream.channels) for role in ("back", "side"))
    return _supervised(
        ("periodic_breathing", settings.apnoea.enabled, PeriodicFinder),
        ("posture", settings.posture.enabled and back and side, lambda: PostureDetector(back, side)),
        (
            "seat",
            learned.profile.runs_the_seat_method(settings) and stream.rate_hz > 2 * settings.seat.band_hz[1],
            lambda: SeatMethod(stream, settings, learned.profile),
        ),
        ("fetal", settings.fetal.enabled, lambda: FetalMonitor(stream, settings)),
    )
