"""Two people on the same sensors, and the calm seconds in which the model is not asked."""

import numpy as np
import pytest

from restbeat.analysis.observe import calm
from tests.kit import analyse, known, needs_recordings, of_type, raised, recording, some, values, watch


@needs_recordings
@pytest.mark.parametrize("take", some([1, 2, 4, 5], 0, 1))
def test_two_people_are_said_to_be_felt_and_no_rate_is_shown(take):
    events = analyse(*recording(f"blind-spots/rests-beside-partner-{take}"))
    last = of_type(events, "summary")[-1]
    assert (last["level"], "Two people are felt" in last["message"]) == ("unwatched", True)
    assert ["places" in message for message in values(events, "notice", "message")] == [True]
    assert (len(known(events, "heart_rate", "bpm", 60)), raised(events)) == (0, [])


@needs_recordings
@pytest.mark.parametrize("name", some(["patients/p76", "home/rests-02", "ectopy/r201", "bed/s20-01"], 0, 1))
def test_an_uneven_heart_or_a_pump_is_no_second_person(name):
    assert "second_person" not in [each.get("reason") for each in of_type(analyse(*recording(name)), "heart_rate")]


@needs_recordings
def test_a_slow_heart_rings_whichever_of_the_two_it_is():
    events = analyse(*recording("blind-spots/rests-beside-partner-2"), "alarms.heart_rate_low.limit=85")
    assert [kind for kind, _ in raised(events)][:1] == ["heart_rate_low"]
    assert "cleared" not in values(events, "alarm", "state")


@pytest.mark.parametrize("scenario", ["arrest-still-breathing", "breathing-stops"])
def test_calm_seconds_delay_no_alarm(scenario, monkeypatch):
    ((kind, t),) = raised(watch(scenario, 155))
    monkeypatch.setattr(calm, "CALM_AFTER_S", np.inf)
    assert raised(watch(scenario, 155)) == [(kind, pytest.approx(t, abs=2))]
