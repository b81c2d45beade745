"""A station as Home Assistant sees it: one device, found by MQTT discovery, and one thinned state message."""

import re
import zlib
from collections.abc import Iterable, Iterator
from importlib.metadata import version

from restbeat.config import Settings
from restbeat.config.alarms import AlarmSettings, RuleSettings
from restbeat.config.broker import MqttSettings
from restbeat.events import Payload, to_json
from restbeat.languages import tr, tr_later
from restbeat.languages.names import name_in_a_sentence
from restbeat.outputs.commands import EVERY_ALARM
from restbeat.outputs.mqtt.broker import topic

STATE_LEAF = "home_assistant"
FIGURES_EVERY_S, NULLS_EVERY_S = 60, 10  # every change of state is a row in its database
EXPIRES_S = 3 * FIGURES_EVERY_S
SETTLE_S = 3  # for Home Assistant to subscribe, once it has read the discovery
FIGURES = {"heart_rate": ("bpm", 0), "breathing_rate": ("per_min", 0), "stress": ("lf_hf", 1), "fetal": ("bpm", 0)}
STATES = {
    "presence": "present",
    "movement": "moving",
    "sleep": "stage",
    "posture": "posture",
    "rhythm": "pattern",
    "watch": "state",
    "summary": "level",
    "bed_state": "state",
}
MEASURED = {"state_class": "measurement"}
ENTITIES: dict[str, tuple[str, Payload]] = {
    "heart_rate": (
        "sensor",
        {"name": tr_later("Heart rate"), "unit_of_measurement": "bpm", "icon": "mdi:heart-pulse", **MEASURED},
    ),
    "breathing_rate": (
        "sensor",
        {"name": tr_later("Breathing"), "unit_of_measurement": "br/min", "icon": "mdi:lungs", **MEASURED},
    ),
    "stress": ("sensor", {"name": "LF/HF", "icon": "mdi:gauge", **MEASURED}),
    "stressed": ("binary_sensor", {"name": tr_later("Stress"), "icon": "mdi:gauge"}),
    "fetal": (
        "sensor",
        {"name": tr_later("Fetal heart rate"), "unit_of_measurement": "bpm", "icon": "mdi:heart", **MEASURED},
    ),
    "sleep": ("sensor", {"name": tr_later("Sleep stage"), "icon": "mdi:sleep"}),
    "posture": ("sensor", {"name": tr_later("Posture"), "icon": "mdi:bed"}),
    "rhythm": ("sensor", {"name": tr_later("Rhythm"), "icon": "mdi:sine-wave"}),
    "bed_state": ("sensor", {"name": tr_later("In bed now"), "icon": "mdi:bed-clock"}),
    "bed_state_since": ("sensor", {"name": tr_later("In that state since"), "device_class": "timestamp"}),
    "watch": ("sensor", {"name": tr_later("Watch"), "icon": "mdi:eye"}),
    "summary": ("sensor", {"name": tr_later("Summary"), "icon": "mdi:account-heart"}),
    "summary_text": ("sensor", {"name": tr_later("Summary in words"), "icon": "mdi:text"}),
    "notice": ("sensor", {"name": tr_later("Notice"), "icon": "mdi:information"}),
    "presence": ("binary_sensor", {"name": tr_later("Presence"), "device_class": "occupancy"}),
    "movement": ("binary_sensor", {"name": tr_later("Movement"), "device_class": "motion"}),
    "alarm": ("binary_sensor", {"name": tr_later("Alarm"), "device_class": "safety"}),
    "night_text": ("sensor", {"name": tr_later("Last night"), "icon": "mdi:weather-night"}),
    "night_date": ("sensor", {"name": tr_later("Night of"), "icon": "mdi:calendar"}),
    "reaches": ("sensor", {"name": tr_later("Alarms reach"), "icon": "mdi:bell-outline"}),
}
NIGHT_FIGURES = {  # by field: its name, its unit, and how many of the field's make one of that
    "asleep_s": (tr_later("Asleep"), "h", 3600),
    "in_bed_s": (tr_later("In bed"), "h", 3600),
    "unwatched_s": (tr_later("Unwatched"), "min", 60),
    "exits": (tr_later("Got up"), None, 1),
    "resting_bpm": (tr_later("Resting heart rate"), "bpm", 1),
    "resting_per_min": (tr_later("Resting breathing"), "br/min", 1),
    "rmssd_ms": ("RMSSD", "ms", 1),
    "pauses_per_hour": (tr_later("Pauses an hour"), "/h", 1),
    "periodic_breathing_s": (tr_later("Periodic breathing"), "min", 60),
    "irregular_s": (tr_later("Irregular rhythm"), "min", 60),
    "longest_unmoved_s": (tr_later("Longest unmoved"), "h", 3600),
    "alarms": (tr_later("Alarms"), None, 1),
}
TEXTS = (
    "bed_state",
    "night_text",
    "night_date",
    "sleep",
    "posture",
    "rhythm",
    "watch",
    "notice",
    "summary",
    "summary_text",
    "reaches",
)
LONGEST_STATE = 255  # Home Assistant's own limit
BUTTONS: dict[str, tuple[str, str, Payload]] = {  # by command
    "acknowledge": (tr_later("Acknowledge"), "mdi:bell-check", {"alarm_id": EVERY_ALARM}),
    "pause": (tr_later("Pause for 15 minutes"), "mdi:pause", {"seconds": 900}),
    "away": (tr_later("Away"), "mdi:exit-run", {}),
    "resume": (tr_later("Resume"), "mdi:play", {}),
    "turned": (tr_later("I have turned them"), "mdi:rotate-right", {}),
    "test": (tr_later("Test the alarms"), "mdi:bell-ring", {}),
}
Message = tuple[str, str, bool]  # topic, payload, and whether it is retained


def node_id(station: str) -> str:
    """Discovery topics allow letters, digits, - and _ only. The checksum keeps other names apart."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", station)
    return plain if plain == station else f"{plain}_{zlib.crc32(station.encode()):08x}"


def _state(value: object) -> object:
    return ("ON" if value else "OFF") if isinstance(value, bool) else value


class HomeAssistant:
    def __init__(self, settings: Settings, prefix: str) -> None:
        mqtt = settings.mqtt or MqttSettings()
        self.birth_topic, self.birth_payload = mqtt.birth_topic or f"{prefix}/status", mqtt.birth_payload.encode()
        self._station, self._prefix = settings.station, prefix
        self._kinds = [kind for kind, rule in settings.alarms if isinstance(rule, RuleSettings)]
        self._states_off, self._off = settings.states_switched_off(), set[str]()
        self._states_off += ["stressed"] * (not settings.stress.enabled)
        self.show_alarms(settings.alarms)
        self._now: Payload = dict.fromkeys(
            [*FIGURES, *STATES, "stressed", "bed_state_since", "notice", "summary_text", "reaches"]
        )
        self.forget_the_night()
        self._sent: Payload = {}
        self._figures_s, self._again_s, self._announce = 0.0, float("inf"), True

    def note(self, event: Payload) -> None:
        if (kind := event["type"]) in FIGURES:
            field, digits = FIGURES[kind]
            self._now[kind] = None if event[field] is None else round(event[field], digits or None)
        elif kind in STATES:
            self._now[kind] = _state(event[STATES[kind]])
        if kind == "stress":
            self._now["stressed"] = _state(event["stressed"])
        elif kind == "bed_state":
            self._now["bed_state_since"] = event.get("since")
        elif kind == "summary":
            self._now["summary_text"] = event["message"][:LONGEST_STATE]
            self._now["reaches"] = ", ".join(event.get("reaches", ()))[:LONGEST_STATE] or "nobody"
        elif kind == "night":
            self._now |= {"night_text": event["message"][:LONGEST_STATE], "night_date": event["date"]}
            for field, (_, _, scale) in NIGHT_FIGURES.items():
                self._now[f"night_{field}"] = None if event[field] is None else round(event[field] / scale, 1)
        elif kind == "standing":
            self._now["notice"] = next(reversed(event["notices"].values()), tr("Nothing to note"))[:LONGEST_STATE]

    def forget_the_night(self) -> None:
        self._now |= dict.fromkeys(f"night_{name}" for name in ("text", "date", *NIGHT_FIGURES))

    def show_alarms(self, alarms: AlarmSettings) -> None:
        self._off = {*self._states_off, *(f"alarm_{kind}" for kind in self._kinds if not alarms.of(kind).enabled)}
        self.announce()

    def announce(self) -> None:
        """Either side has restarted."""
        self._announce = True

    def due(self, alarms: Iterable[Payload], now_s: float) -> list[Message]:
        messages = list(self._discovery()) if self._announce else []
        if self._announce:
            self._announce, self._sent, self._again_s = False, {}, now_s + SETTLE_S
        active = {alarm["kind"] for alarm in alarms}
        state = (
            self._now
            | {"alarm": _state(bool(active))}
            | {f"alarm_{kind}": _state(kind in active) for kind in self._kinds}
        )
        came_or_went = any((state[name] is None) != (self._sent.get(name) is None) for name in FIGURES)
        # Whoever is told of an alarm should see the figures of that moment.
        alarmed = any(state[name] != self._sent.get(name) for name in state if name.startswith("alarm"))
        fresh = alarmed or now_s - self._figures_s >= (NULLS_EVERY_S if came_or_went else FIGURES_EVERY_S)
        if fresh:
            self._figures_s = now_s
        else:
            state |= {name: self._sent[name] for name in FIGURES}
        if fresh or state != self._sent or now_s >= self._again_s:
            self._sent, self._again_s = state, self._again_s if now_s < self._again_s else float("inf")
            messages.append((topic(self._station, STATE_LEAF), to_json(state), False))
        return messages

    def _discovery(self) -> Iterator[Message]:
        node = node_id(self._station)
        device = {
            "identifiers": [f"restbeat_{node}"],
            "name": self._station,
            "model": "Restbeat",
            "sw_version": version("restbeat"),
        }
        shared = {
            "device": device,
            "origin": {"name": "Restbeat"},
            "availability_topic": topic(self._station, "status"),
        }
        entities = {
            name: (component, about | {"name": tr(about["name"])}) for name, (component, about) in ENTITIES.items()
        }
        for field, (title, unit, _) in NIGHT_FIGURES.items():
            named = {"name": f"{tr('Last night')}: {tr(title)}", "icon": "mdi:weather-night", **MEASURED}
            entities[f"night_{field}"] = "sensor", named | ({"unit_of_measurement": unit} if unit else {})
        for kind in self._kinds:
            about = {
                "name": tr("Alarm: {kind}", kind=name_in_a_sentence(kind)),
                "device_class": "problem" if kind == "sensor_fault" else "safety",
            }
            entities[f"alarm_{kind}"] = "binary_sensor", about
        for command, (label, icon, fields) in BUTTONS.items():
            sent = fields | {"via": "Home Assistant"}
            # With the time of the press, a command that has waited through an outage can be refused.
            stamped = to_json(sent | {"time": "{{ utcnow().isoformat() }}"})
            press = {"payload_press": to_json(sent), "command_template": stamped, "qos": 1}
            entities[command] = (
                "button",
                {"name": tr(label), "icon": icon, "command_topic": topic(self._station, f"command/{command}")} | press,
            )
        for name, (component, about) in entities.items():
            config = about | shared | {"unique_id": f"restbeat_{node}_{name}"}
            if component != "button":
                # A null is rendered as None. That shows as unknown, except for a text in versions of early 2024.
                value = f"value_json.{name}" + (" or 'unknown'" if name in TEXTS else "")
                config |= {
                    "state_topic": topic(self._station, STATE_LEAF),
                    "value_template": f"{{{{ {value} }}}}",
                    "expire_after": EXPIRES_S,
                }
            # An empty payload removes what an earlier configuration announced.
            yield (
                f"{self._prefix}/{component}/{node}/restbeat_{name}/config",
                "" if name in self._off else to_json(config),
                True,
            )
