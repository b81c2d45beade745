"""What is worth knowing and not worth waking anyone for. Each kind is given at most once a night."""

from collections import deque
from collections.abc import Iterator, Sequence
from statistics import median

from restbeat.events import Apnoea, Event, HeartRhythm
from restbeat.safety.finding import Finding
from restbeat.safety.learning.usual import LearnedNight, Usual

HOUR_S = 3600
FREQUENT_PAUSES = 15  # in an hour: the line between mild and moderate sleep apnoea
LONG_PAUSE_S = 30
IRREGULAR_EPOCHS, OF_EPOCHS = 10, 12  # five minutes of six: briefer runs are often noise or extra beats
FEWEST_NIGHTS, FEWEST_BLOCKS = 5, 12  # for a usual band, and ten-minute blocks for a night's own figure
ILLNESS_NIGHTS = 9  # the latest ones, which are left out of the band
SPREADS = 4.5  # median deviations, which is three standard ones
RESTING = {  # the field, and the least change that matters however steady the nights have been
    "resting_heart_rate": ("resting_bpm", 8),
    "resting_breathing_rate": ("resting_per_min", 3),
}
PAUSES_WITHIN_NIGHTS = 6  # before this one. By the heart alone, a single night is too often wrong
LEAST_PERIODIC_S, PERIODIC_GROWTH = 600, 1.5  # a few cycles on falling asleep are in many a healthy night
LEAST_JUDGED_S, LEAST_MEASURED = 2 * HOUR_S, 0.5

Told = tuple[str, Finding]  # with the kind of its notice


def resting_rate(night: LearnedNight, field: str) -> float | None:
    values: Sequence[float] = getattr(night, field)
    return median(values) if len(values) >= FEWEST_BLOCKS else None


def well_nights(rates: Sequence[float]) -> Sequence[float]:
    """The oldest of the nights before this one. An illness grows over days, and must not take the band along."""
    return rates[: max(FEWEST_NIGHTS, len(rates) - ILLNESS_NIGHTS)]


def usual_band(rates: Sequence[float], least_change: float) -> tuple[float, float] | None:
    """`rates` are those of the nights before, the oldest first."""
    if len(rates := well_nights(rates)) < FEWEST_NIGHTS:
        return None
    middle = median(rates)
    reach = max(least_change, SPREADS * median(abs(rate - middle) for rate in rates))
    return middle - reach, middle + reach


def about_the_night(usual: Usual) -> Iterator[Told]:
    for kind, (field, least_change) in RESTING.items():
        before = [rate for night in usual.nights if (rate := resting_rate(night, field))]
        band, now = usual_band(before, least_change), resting_rate(usual.tonight, field)
        if band and now and not band[0] < now < band[1]:
            yield kind, Finding(kind, {"now": now, "usual": median(well_nights(before))})
    if usual.tonight.has_frequent_pauses and any(n.has_frequent_pauses for n in usual.nights[-PAUSES_WITHIN_NIGHTS:]):
        yield "breathing_pauses", Finding("pauses_by_the_heart")
    before_s, now_s = max(well_nights([n.periodic_s for n in usual.nights]), default=0), usual.tonight.periodic_s
    if now_s >= max(LEAST_PERIODIC_S, PERIODIC_GROWTH * before_s):
        code = "more_periodic_breathing" if before_s >= LEAST_PERIODIC_S else "periodic_breathing"
        yield "periodic_breathing", Finding(code, {"minutes": now_s / 60})
    seconds = dict(usual.tonight.seconds)
    total_s, known_s = sum(seconds.values()), seconds.pop("known", 0)
    if total_s >= LEAST_JUDGED_S and known_s < LEAST_MEASURED * total_s:
        percent, cause = 100 * known_s // total_s, max(seconds, key=seconds.__getitem__)
        yield "little_measured", Finding("little_measured", {"percent": percent, "cause": cause})


class Patterns:
    """Notices that follow from the last minutes' events."""

    def __init__(self) -> None:
        self._episodes: deque[float] = deque(maxlen=FREQUENT_PAUSES)
        self._pauses: deque[float] = deque(maxlen=FREQUENT_PAUSES)
        self._irregular: deque[bool] = deque(maxlen=OF_EPOCHS)

    def note(self, event: Event) -> Iterator[Told]:
        if isinstance(event, Apnoea):
            yield from self._count(self._episodes, event.t)
        elif isinstance(event, HeartRhythm) and event.pattern:
            self._irregular.append(event.pattern == "irregular")
            if sum(self._irregular) >= IRREGULAR_EPOCHS:
                yield "irregular_rhythm", Finding("irregular_rhythm")

    def note_pause(self, t: float, length_s: float) -> Iterator[Told]:
        if length_s >= LONG_PAUSE_S:
            yield "breathing_pauses", Finding("long_pause", {"seconds": length_s})
        yield from self._count(self._pauses, t)

    @staticmethod
    def _count(times: deque[float], t: float) -> Iterator[Told]:
        times.append(t)
        if len(times) == FREQUENT_PAUSES and t - times[0] <= HOUR_S:
            yield "breathing_pauses", Finding("frequent_pauses", {"times": FREQUENT_PAUSES})
