"""The pins as the station's last run has left them."""

from restbeat.config import Settings
from restbeat.config.outputs import PinSettings
from restbeat.outputs.pins import Pins, calls_the_nurse
from restbeat.safety.rules import TEST
from restbeat.storage.outbox import stored_active_alarms
from restbeat.storage.places import stations_of


def take_over_pins(pins: PinSettings, settings: Settings) -> Pins:
    """A call that nobody has answered stays on the relay."""
    has_a_call = any(
        alarm["kind"] != TEST and calls_the_nurse(alarm["kind"], alarm["state"], place.alarms)
        for place in stations_of(settings)
        for alarm in stored_active_alarms(place.state_dir)
    )
    return Pins(pins, has_a_call=has_a_call)
