"""Feeds a judge from events alone, for a source with no judge of its own: a list of intervals, or an exercise test."""

from dataclasses import replace

from restbeat.events import NEARLY_COUNTED, BreathingRate, Event, HeartRate, Movement, Presence, Signs
from restbeat.safety.findings import BLIND_CAUSES, SLOWEST_BREATH_S
from restbeat.safety.judge import Judge
from restbeat.safety.observation import Observation, Sign
from restbeat.safety.occupancy import Occupancy, Place
from restbeat.safety.sight import Sight, Track


def _track(before: Track, missing_s: float | None, allowed_s: float) -> Track:
    if missing_s is None:
        return Track(unseen_s=before.unseen_s + 1)
    return Track(Sign.ABSENT, 0, missing_s, missing_s) if missing_s > allowed_s else Track(Sign.SEEN, before.seen_s + 1)


class EventReader:
    def __init__(self, judge: Judge) -> None:
        self._judge, self._seen, self._t = judge, Observation(level=None), 0.0
        self._place = Place.OCCUPIED  # such a source begins with its person

    def note(self, event: Event) -> None:
        match event:
            case HeartRate():
                self._seen = replace(
                    self._seen,
                    bpm=event.bpm,
                    at_least_bpm=event.at_least,
                    nearly_counted=event.reason in NEARLY_COUNTED,
                )
            case BreathingRate():
                self._seen = replace(self._seen, per_min=event.per_min, breathes_evenly=bool(event.per_min))
            case Movement():
                self._seen = replace(self._seen, shaken=event.moving)
            case Presence():
                self._place = Place.OCCUPIED if event.present else Place.EMPTY
                if event.present:  # so that an exit within the same second is one
                    self._judge.known = replace(self._judge.known, occupancy=Occupancy(self._place))
            case Signs():
                self._second(event)

    def _second(self, signs: Signs) -> None:
        before, no_vitals_s = (
            self._judge.known,
            0 if signs.no_vitals_s is None and self._seen.bpm else signs.no_vitals_s,
        )
        heart = _track(before.sight.heart, no_vitals_s, 0)
        breath = _track(before.sight.breath, signs.no_breath_s, SLOWEST_BREATH_S)
        seen = replace(
            self._seen,
            heart=heart.sign,
            breath=breath.sign,
            breath_known=signs.no_breath_s is not None,
            jerking=signs.convulsing_s > 0,
            blind=(signs.seen if signs.seen in BLIND_CAUSES else "no_signal") if signs.blind_s else "",
        )
        rested_s = 0 if seen.shaken else before.sight.rested_s + 1
        sight = Sight(heart, breath, signs.blind_s, jerking_s=signs.convulsing_s, rested_s=rested_s, still_s=rested_s)
        place = Place.STARTING if signs.state == "starting" else self._place
        elapsed_s, self._t = max(signs.t - self._t, 0), signs.t
        self._judge.conclude(seen, Occupancy(place), sight, signs.unseen_s, elapsed_s)
