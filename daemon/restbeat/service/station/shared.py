"""Runs a bed that two people share. Each place is a station, and they have one input, buzzer and page."""

import contextlib
from typing import cast

from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.analysis.shared_bed import SharedBed, place_channels
from restbeat.config import Settings
from restbeat.errors import InputError
from restbeat.inputs.live import LiveInput
from restbeat.service.lock import sole_owner
from restbeat.service.station.station import Station, run_stations
from restbeat.storage.backup.restoring import finish_interrupted_restore
from restbeat.storage.places import settings_by_place, store_first_place


class SharedStation:
    def __init__(self, settings: Settings, source: LiveInput) -> None:
        with contextlib.suppress(OSError, InputError), sole_owner(settings.state_dir):  # the first station says why not
            finish_interrupted_restore(settings.state_dir)
        own = settings_by_place(settings)
        # The place that has the record from before there were two also keeps the page's address.
        places = sorted(
            place_channels(source.stream, settings), key=lambda place: own[place.name].state_dir != settings.state_dir
        )
        first = Station(own[places[0].name], source, place=places[0])
        first.back_up_nightly(settings)
        store_first_place(settings)
        self.stations = first, Station(own[places[1].name], source, place=places[1], first=first)
        self._bed = SharedBed(places, [cast(Monitor[Pipeline], each.monitor) for each in self.stations])

    async def run(self) -> None:
        await run_stations(self.stations, self._bed)
