"""A heart that was clear and can no longer be counted has changed. How soon that is sure depends on what is felt.

This is a plain rule because the model alone was slower at it, on real patients' rhythms.
"""

from dataclasses import dataclass

RACING_RISE, RACING_S = 1.3, 10  # times the usual rate, as a tally misses beats
FASTER, WEAK_LEVEL, SUSPECT_S = 1.1, 0.65, 15  # noise and extra beats only ever lower a tally
UNEXPLAINED_S, NOISY_LEVEL = 45, 1.3  # with no added noise to blame
CLEAR_SHARE, CLEAR_FOLLOWING = 0.65, 1 / 90  # of the recent seconds with a rate, for a heart that was clear
KNOWN_SHARE = 0.25  # of those seconds, for its usual rate to mean something


@dataclass(frozen=True)
class Uncounted:
    counted_share: float = 0  # of the seconds since the last turn
    evidence: float = 0  # 1 is proof

    def after_count(self) -> "Uncounted":
        return Uncounted(self.counted_share + CLEAR_FOLLOWING * (1 - self.counted_share))

    def after_turn(self) -> "Uncounted":
        """A new posture explains a heart that is harder to feel."""
        return self if self.evidence >= 1 else Uncounted()

    def after_no_count(self, felt_share: float, level: float) -> "Uncounted":
        """Both are against the usual: the beats that are felt, and how hard the sensors shake."""
        step, was_clear = -0.5 / RACING_S * (felt_share > 0.5), self.counted_share >= CLEAR_SHARE
        if level < NOISY_LEVEL and self.counted_share >= KNOWN_SHARE:
            if felt_share >= RACING_RISE:
                step = 1 / RACING_S
            elif felt_share >= FASTER or (was_clear and level < WEAK_LEVEL):
                step = 1 / SUSPECT_S
            elif was_clear:
                step = 1 / UNEXPLAINED_S
        # The share stands still while the evidence grows, as it must tell of the time before.
        share = self.counted_share * (1 if step > 0 else 1 - CLEAR_FOLLOWING)
        return Uncounted(share, min(max(self.evidence + step, 0), 2))
