"""The pins as the station's last run has left them."""

from restbeat.config import Settings
from restbeat.config.outputs import PinSettings
from restbeat.outputs.pins import Pins, calls_by_relay
from restbeat.safety.rules import RULES, TEST
from restbeat.storage.outbox import stored_active_alarms
from restbeat.storage.places import stations_of


def take_over_pins(pins: PinSettings, settings: Settings) -> Pins:
    """A call that nobody has answered stays on the relay."""
    calling = set[str]()
    for place in stations_of(settings):
        sounding = (each for each in stored_active_alarms(place.state_dir) if each["state"] == "raised")
        raised = [(each["alarm_id"], each["kind"]) for each in sounding if each["kind"] in RULES.keys() - {TEST}]
        calling |= {name for name, calls in calls_by_relay(pins, raised, place.alarms).items() if calls}
    return Pins(pins, left_calling=calling)
