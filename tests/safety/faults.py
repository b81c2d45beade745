"""Nights on which de6a51b broke a law. On that release, `python -m tests.safety.faults` says which."""

import json
import tempfile

from tests.safety.night import Night


def one_breath_in_a_pause(night):
    night.pause(60).becomes("no breath").lasts(45).becomes("rests").lasts(4).becomes("no breath").lasts(60, moves=True)


def a_pause_runs_out_in_a_restart(night):
    night.becomes("arrest").lasts(25).pause(10).restarts(15).lasts(20)


def the_other_side_falls_to_noise(night):
    night.becomes("arrest").lasts(40)
    night.other_side = "noise"
    night.acknowledge().lasts(120)


def the_other_side_goes_flat(night):
    night.becomes("arrest").lasts(2)
    night.other_side = "flat"
    night.lasts(60)


def silence_after_a_short_restart(night):
    night.becomes("arrest").restarts(5).lasts(45)


def a_movement_in_a_stop_of_breathing(night):
    night.becomes("no breath").lasts(22).lasts(16, moves=True).lasts(24)


def a_gasping_arrest_is_closed(night):
    night.becomes("gasps").lasts(30).close("false").lasts(60)


NIGHTS = {  # with their places, and how much of one side the other feels
    one_breath_in_a_pause: (1, 0),
    a_pause_runs_out_in_a_restart: (1, 0),
    the_other_side_falls_to_noise: (2, 0.5),
    the_other_side_goes_flat: (2, 0.5),
    silence_after_a_short_restart: (1, 0),
    a_movement_in_a_stop_of_breathing: (1, 0),
    a_gasping_arrest_is_closed: (1, 0),
}


class NightOfTheRelease(Night):
    def open_station(self, pins):
        from restbeat.service.station.shared import SharedStation, Station

        whole = (SharedStation if self._settings.places else Station)(self._settings, self._feed)
        stations = getattr(whole, "stations", [whole])
        own = next(each for each in stations if not each.place or each.place.name == "left")
        stations[0].pins = pins
        own.outputs.append(self._watcher)
        return whole, own.commands


def broken_law(story, folder, kind=Night):
    places, crossing = NIGHTS[story]
    try:
        with kind(folder, places, crossing=crossing) as night:
            story(night)
    except AssertionError as error:
        return str(error)
    return None


if __name__ == "__main__":
    for each in NIGHTS:
        with tempfile.TemporaryDirectory() as state_dir:
            print(json.dumps([each.__name__, broken_law(each, state_dir, NightOfTheRelease)]), flush=True)
