"""What a ward knows of its stations, and the alarms that only it can raise. Time is handed in."""

from collections import deque
from dataclasses import dataclass, field

from restbeat.events import Payload

SILENT_S = 15  # a station speaks every second
STALE_S = 5
RECENT_ALARMS = 50
MOST_STATIONS = 2000
BROKER = ""  # no station can have this name
MESSAGES = {
    "station_offline": "The station is offline. Nobody is watching this bed.",
    "station_silent": "The station has stopped reporting. Nobody is watching this bed.",
    "broker_lost": "The broker cannot be reached. No station's alarms can be seen here.",
}


@dataclass
class _Station:
    heard_s: float
    offline: bool = False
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
        self.broker_problem: str | None = None
        self.recent: deque[Payload] = deque(maxlen=RECENT_ALARMS)

    def known(self) -> dict[str, bool]:
        return {name: station.retired for name, station in self._stations.items()}

    def connected(self, now_s: float) -> None:
        self._connected_s, self.broker_problem = now_s, None
        self._broker.silenced_s.clear()

    def disconnected(self, problem: str) -> None:
        self._connected_s, self.broker_problem = None, problem

    def note_status(self, name: str, online: bool, live: bool, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.offline = not online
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
            self.recent.extend(alarm | {"station": name} for key, alarm in station.alarms.items() if key not in active)
            station.alarms = active

    def acknowledge(self, name: str, alarm_id: str, now_s: float) -> bool:
        """Silence an alarm here if its station cannot do that. False means that the station must be asked."""
        station = self._broker if name == BROKER else self._stations.get(name)
        if station is None or (self._connected_s is not None and not self._trouble(station, now_s)):
            return False
        if alarm_id in MESSAGES or alarm_id in station.alarms:
            station.silenced_s[alarm_id] = now_s
        return True

    def retire(self, name: str, now_s: float) -> bool:
        """Only one that has gone. It returns by itself when it speaks again."""
        station = self._stations.get(name)
        if station and self._trouble(station, now_s):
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
        shown = {"vitals": dict(station.vitals) if current else None, "gone": bool(trouble), "retired": station.retired}
        return {"type": "station", "station": name, "alarms": [] if station.retired else alarms, **shown}

    def names(self) -> list[str]:
        return [BROKER, *self._stations]

    def _station(self, name: str, now_s: float) -> _Station | None:
        if name not in self._stations and len(self._stations) < MOST_STATIONS:
            self._stations[name] = _Station(now_s)
        return self._stations.get(name)

    def _hear(self, station: _Station, now_s: float) -> None:
        station.heard_s, station.offline, station.retired = now_s, False, False
        station.silenced_s.clear()

    def _trouble(self, station: _Station, now_s: float) -> str | None:
        if station is self._broker:
            return "broker_lost" if self.broker_problem else None
        if station.offline:
            return "station_offline"
        # With the broker away every station is silent, and one alarm says so better than hundreds.
        listened_s = 0 if self._connected_s is None else now_s - max(station.heard_s, self._connected_s)
        return "station_silent" if listened_s > SILENT_S else None
