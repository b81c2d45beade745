"""Tells a place's summary which links would carry the alarm for an arrest now."""

from collections.abc import Sequence
from dataclasses import dataclass

from restbeat.events import Event
from restbeat.outputs.mqtt.output import MqttOutput
from restbeat.outputs.phones.phones import Phones
from restbeat.service.alarm_chain import BROKER
from restbeat.service.station.place import Place
from restbeat.service.station.ringer import Ringer
from restbeat.system.logs import log
from restbeat.wording.summary import REACHES_NOBODY


@dataclass(frozen=True)
class Links:
    place: Place
    ringer: Ringer
    mqtt: MqttOutput | None
    phones: Phones | None

    def follow(self, events: Sequence[Event] = ()) -> None:
        engine, faults, speaker = self.place.monitor.alarms, self.place.faults, self.ringer.speaker
        rule, before = engine.settings.no_vital_signs, engine.reaches
        links = self.ringer.pins_for("no_vital_signs", engine.settings)
        if speaker and rule.buzzer and speaker.name not in faults:
            links.append(speaker.name)
        if self.mqtt and self.mqtt.name not in faults and self.mqtt.may_send_alarms:
            links.append(BROKER)
        engine.reaches = (*links, *(self.phones.reachable(rule.priority) if self.phones else ()))
        if not engine.reaches and before != ():
            log.warning(f"{REACHES_NOBODY} Set one up or mend it, and run restbeat doctor --test-alarm.")
