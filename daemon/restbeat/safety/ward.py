"""What a ward knows of its stations, and the alarms that only it can raise. Time is handed in."""

from collections import deque
from dataclasses import dataclass, field

from restbeat.events import Payload

SILENT_S = 15  # a station speaks every second
STALE_S = 5
OFFLINE_S = 2  # a broker that is being stopped first sends every last will
MOST_FAULTS = 20
RECENT_ALARMS = 50
MOST_STATIONS = 2000
BROKER = ""  # no station can have this name
MESSAGES = {
    "station_offline": "The station is offline. Nobody is watching this bed.",
    "station_silent": "The station is not reporting. Nobody is watching this bed.",
    "broker_lost": "The broker cannot be reached. No station's alarms can be seen here.",
}


@dataclass
class _Station:
    heard_s: float
    offline_s: float | None = None  # when that was said
    trouble: str | None = None
    faults: dict[str, str] = field(default_factory=dict)
    watch: Payload | None = None  # None from a station that cannot be paused
    summary: Payload | None = None
    standing: Payload = field(default_factory=dict)
    retired: bool = False
    vitals: dict[str, Payload] = field(default_factory=dict)
    vitals_s: float = float("-inf")
    alarms: dict[str, Payload] = field(default_factory=dict)
    silenced_s: dict[str, float] = field(default_factory=dict)  # by alarm, where the station cannot be told


class Ward:
    def __init__(self, known: dict[str, bool], silence_s: float, now_s: float) -> None:
        """`known` says of each station whether it is retired."""
        self._stations = {name: _Station(now_s, retired=retired) for name, retired in known.items()}
        self._broker, self._silence_s = _Station(now_s), silence_s
        self._connected_s: float | None = None
        self._patient_until_s = float("-inf")
        self.broker_problem: str | None = None
        self.recent: deque[Payload] = deque(maxlen=RECENT_ALARMS)

    def known(self) -> dict[str, bool]:
        return {name: station.retired for name, station in self._stations.items()}

    def connected(self, now_s: float) -> None:
        if self.broker_problem:  # the stations are finding their way back too
            self._patient_until_s = now_s + SILENT_S
        self._connected_s, self.broker_problem = now_s, None
        self._broker.silenced_s.clear()

    def disconnected(self, problem: str) -> None:
        self._connected_s, self.broker_problem = None, problem

    def note_status(self, name: str, online: bool, live: bool, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.offline_s = None if online else now_s if station.offline_s is None else station.offline_s
            if online and live:
                self._hear(station, now_s)

    def note_vital(self, name: str, kind: str, figure: Payload, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.vitals[kind], station.vitals_s = figure, now_s
            self._hear(station, now_s)

    def note_alarm(self, name: str, alarm: Payload, now_s: float) -> None:
        if station := self._station(name, now_s):
            others = [each for each in station.alarms.values() if each["alarm_id"] != alarm["alarm_id"]]
            self.note_alarms(name, others if alarm["state"] == "cleared" else [*others, alarm], now_s)

    def note_alarms(self, name: str, alarms: list[Payload], now_s: float) -> None:
        if station := self._station(name, now_s):
            active = {alarm["alarm_id"]: alarm for alarm in alarms[-RECENT_ALARMS:] if alarm["state"] != "cleared"}
            self.recent.extend(
                alarm | {"station": name}
                for key, alarm in station.alarms.items()
                if key not in active and alarm["kind"] != "test"
            )
            station.alarms = active

    def note_faults(self, name: str, faults: dict[str, str | None], whole: bool, now_s: float) -> None:
        """By part: what is wrong, or None. `whole` says that no other part has failed."""
        if station := self._station(name, now_s):
            known = faults if whole else station.faults | faults
            station.faults = dict([(part, text) for part, text in known.items() if text][:MOST_FAULTS])

    def note_watch(self, name: str, watch: Payload, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.watch = watch

    def note_summary(self, name: str, summary: Payload, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.summary = summary

    def note_standing(self, name: str, standing: Payload, now_s: float) -> None:
        if station := self._station(name, now_s):
            if standing["record"] != station.standing.get("record", standing["record"]):  # someone else lies there now
                self.recent = deque((alarm for alarm in self.recent if alarm["station"] != name), RECENT_ALARMS)
            station.standing = standing

    def unanswered(self, name: str, now_s: float) -> bool:
        """Whether an alarm that the station itself has raised still waits for someone."""
        return any(
            alarm["state"] == "raised" and alarm["alarm_id"] not in MESSAGES
            for alarm in self.row(name, now_s)["alarms"]
        )

    def acknowledge(self, name: str, alarm_id: str, now_s: float) -> bool:
        """Silence an alarm here if its station cannot do that. False means that the station must be asked."""
        station = self._broker if name == BROKER else self._stations.get(name)
        if station is None or (self._connected_s is not None and not self._trouble(station, now_s)):
            return False
        if alarm_id in MESSAGES or alarm_id in station.alarms:
            station.silenced_s[alarm_id] = now_s
        return True

    def retire(self, name: str, now_s: float) -> bool:
        """Only one that has gone, and has left no alarm unanswered. It returns by itself when it speaks again."""
        station = self._stations.get(name)
        if station and self._trouble(station, now_s) and not self.unanswered(name, now_s):
            station.retired = True
        return bool(station and station.retired)

    def row(self, name: str, now_s: float) -> Payload:
        station = self._broker if name == BROKER else self._stations[name]
        trouble = self._trouble(station, now_s)
        own = (
            [
                {
                    "alarm_id": trouble,
                    "kind": trouble,
                    "priority": "high",
                    "state": "raised",
                    "message": MESSAGES[trouble],
                }
            ]
            if trouble
            else []
        )
        alarms = [
            alarm | {"state": "acknowledged"}
            if now_s - station.silenced_s.get(alarm["alarm_id"], float("-inf")) < self._silence_s
            else alarm
            for alarm in (*own, *station.alarms.values())
        ]
        current = self._connected_s is not None and not trouble and now_s - station.vitals_s < STALE_S
        shown: Payload = {
            "vitals": dict(station.vitals) if current else None,
            "summary": station.summary if current else None,
            "gone": bool(trouble),
            "retired": station.retired,
        }
        shown |= {"faults": station.faults, "watch": station.watch, **station.standing}
        return {"type": "station", "station": name, "alarms": [] if station.retired else alarms, **shown}

    def names(self) -> list[str]:
        return [BROKER, *self._stations]

    def _station(self, name: str, now_s: float) -> _Station | None:
        if name not in self._stations and len(self._stations) < MOST_STATIONS:
            self._stations[name] = _Station(now_s)
        return self._stations.get(name)

    def _hear(self, station: _Station, now_s: float) -> None:
        station.heard_s, station.offline_s, station.trouble, station.retired = now_s, None, None, False
        station.silenced_s.clear()

    def _trouble(self, station: _Station, now_s: float) -> str | None:
        if station is self._broker:
            return "broker_lost" if self.broker_problem else None
        # With the broker away every station is silent or offline, and one alarm says so better than hundreds.
        if self._connected_s is not None and now_s >= self._patient_until_s:
            if station.offline_s is not None and now_s - station.offline_s >= OFFLINE_S:
                station.trouble = "station_offline"
            elif now_s - max(station.heard_s, self._connected_s) > SILENT_S:
                station.trouble = "station_silent"
        return station.trouble
