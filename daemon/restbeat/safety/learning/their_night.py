"""The hours that are night for this person, from when they have been in bed."""

from collections.abc import Sequence
from statistics import median

from restbeat.config.hours import DAY_MIN, hours_text
from restbeat.safety.learning.usual import LearnedNight, Stay

FIRST_NIGHT = "22:00-06:00"
NOON_MIN = DAY_MIN // 2
SAME_STAY_MIN, LEAST_SLEEP_MIN, FEWEST_NIGHTS = 60, 180, 3
EARLY_MIN = 20  # before their earlier mornings, from when getting up is for the day
LATEST_START_MIN, EARLIEST_END_MIN = 12 * 60, 16 * 60  # after noon: whatever is learned, 00:00 to 04:00 is night


def with_minute_in_bed(stays: tuple[Stay, ...], minute_of_day: int) -> tuple[Stay, ...]:
    """Only the longest stay is kept beside the last."""
    minute = (minute_of_day - NOON_MIN) % DAY_MIN
    if stays and 0 <= minute - stays[-1][1] <= SAME_STAY_MIN:
        return *stays[:-1], (stays[-1][0], minute)
    return *sorted(stays, key=lambda stay: stay[1] - stay[0])[-1:], (minute, minute)


def their_night(nights: Sequence[LearnedNight]) -> str:
    longest = (max(night.stays, key=lambda stay: stay[1] - stay[0]) for night in nights if night.stays)
    sleeps = [(start, end) for start, end in longest if end - start >= LEAST_SLEEP_MIN]
    if len(sleeps) < FEWEST_NIGHTS:
        return FIRST_NIGHT
    start = min(round(median(start for start, _ in sleeps)), LATEST_START_MIN)
    # Not the very earliest, which may have been a fall.
    end = max(sorted(end for _, end in sleeps)[max(len(sleeps) // 4, 1)] - EARLY_MIN, EARLIEST_END_MIN)
    return hours_text((start + NOON_MIN) % DAY_MIN, (end + NOON_MIN) % DAY_MIN)
