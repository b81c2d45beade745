import numpy as np
import pytest

from restbeat.errors import InputError
from restbeat.inputs.simulator import Scenario, Scene
from tests.kit import RECORDINGS, analyse, known, needs_recordings, of_type, replay, simulate, some, values, watch


def pair(script):
    return Scenario("", script, ("chest", "waist"))


@pytest.mark.parametrize(("mother", "fetus"), [(68, 130), (90, 155), (80, 110)])
def test_a_fetus_ten_times_weaker(mother, fetus):
    stream, samples, truth = simulate(pair(lambda _: Scene(bpm=mother, fetal_bpm=fetus)), 240)
    beats_s, right = np.array(truth.fetal_beats_s), []
    for event in of_type(analyse(stream, samples, "preset=pregnancy"), "fetal"):
        true_bpm = 60 / np.diff(beats_s[(beats_s > event["t"] - 24) & (beats_s < event["t"])]).mean()
        right.append(event["bpm"] is not None and abs(event["bpm"] - true_bpm) <= 3)
        assert right[-1] or event["reason"]
    assert np.mean(right) >= 0.8


@pytest.mark.parametrize("mother", [55, 68, 80, 110])
def test_no_multiple_of_the_mothers_rate_passes_as_the_childs(mother):
    assert not len(known(watch(pair(lambda _: Scene(bpm=mother)), 150, "preset=pregnancy"), "fetal", "bpm"))


def test_kicks_are_counted_and_the_mothers_turns_are_not():
    def script(second):
        return Scene(fetal_bpm=130, kicks=second in (40, 70), moving=100 <= second < 106)

    assert values(watch(pair(script), 140, "preset=pregnancy"), "fetal", "movements")[-1] == 2


def test_one_channel_is_refused():
    with pytest.raises(InputError, match="two channels"):
        watch(Scenario("", lambda _: Scene(), ("a",)), 5, "preset=pregnancy")


@needs_recordings
@pytest.mark.parametrize("name", some(["steady-1", "steady-2", "slow-1", "irregular-1"], 0, 3))
def test_real_beats_with_no_fetus(name):
    events = replay(RECORDINGS / f"spliced/{name}.csv.gz", "--rate", 250, "--set", "preset=pregnancy")
    assert set(values(events, "fetal", "bpm")) == {None}
