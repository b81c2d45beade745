"""A ward's stations, and the alarms that only a ward can raise."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from restbeat.events import Payload
from restbeat.languages import tr
from restbeat.service.ward.station_alarms import MOST_ACTIVE, Answer, StationAlarms, run_and_number
from restbeat.wording.ward import MESSAGES

SILENT_S = 15  # a station speaks every second
STALE_S = 5
OFFLINE_S = 2  # a broker that is being stopped first sends every last will
CATCHING_UP_S = 5  # after connecting, in which what the broker has kept comes in
TWINS_KEPT_S = 60
MOST_FAULTS = 20
RECENT_ALARMS = 50
MOST_STATIONS = 2000
BROKER = ""  # no station can have this name
TWINS = "Two stations use this name, so its figures and alarms may be either's. Give each a `station` of its own."


@dataclass
class _Station:
    heard_s: float
    offline_s: float | None = None  # when that was said
    trouble: str | None = None
    faults: dict[str, str] = field(default_factory=dict)
    watch: Payload | None = None  # None from a station that cannot be paused
    summary: Payload | None = None
    standing: Payload = field(default_factory=dict)
    health: Payload = field(default_factory=dict)
    retired: bool = False
    vitals: dict[str, Payload] = field(default_factory=dict)
    vitals_s: float = float("-inf")
    alarms: StationAlarms = field(default_factory=StationAlarms)
    was_heard: bool = False  # ever, so that an alarm which is news has been missed
    runs: deque[str] = field(default_factory=lambda: deque(maxlen=4))
    twins_until_s: float = float("-inf")


@dataclass(frozen=True)
class KeptStation:
    alarms: StationAlarms
    trouble: str | None = None
    record: int | None = None


@dataclass(frozen=True)
class KeptWard:
    """What a restart must not lose. Its times count from the moment at which it was taken."""

    stations: dict[str, KeptStation] = field(default_factory=dict)
    recent: tuple[Payload, ...] = ()


class Ward:
    def __init__(self, known: dict[str, bool], silence_s: float, now_s: float) -> None:
        """`known` says of each station whether it is retired."""
        self._stations = {name: _Station(now_s, retired=retired) for name, retired in known.items()}
        self._broker, self._silence_s = _Station(now_s), silence_s
        self._connected_s: float | None = None
        self._patient_until_s = float("-inf")
        self._late: set[tuple[str, str]] = set()  # alarms that were first seen while catching up
        self.broker_problem: str | None = None
        self.recent: deque[Payload] = deque(maxlen=RECENT_ALARMS)
        self.never_shown: deque[Payload] = deque(maxlen=RECENT_ALARMS)  # ended ones, for whoever passes them on
        self.changes = 0  # counts up with each one that is worth storing

    def known(self) -> dict[str, bool]:
        return {name: station.retired for name, station in self._stations.items()}

    def kept(self, now_s: float) -> KeptWard:
        stations = {
            name: KeptStation(each.alarms.later_by(-now_s), each.trouble, each.standing.get("record"))
            for name, each in ({BROKER: self._broker} | self._stations).items()
            if each.was_heard or each.alarms != StationAlarms()
        }
        return KeptWard(stations, tuple(self.recent))

    def resume(self, kept: KeptWard, taken_s: float, now_s: float) -> None:
        """`taken_s` is when it was taken, on the present clock."""
        self.recent.extend(kept.recent)
        for name, each in kept.stations.items():
            if station := self._broker if name == BROKER else self._station(name, now_s):
                station.alarms, station.was_heard = each.alarms.later_by(taken_s), True
                station.trouble = each.trouble if each.trouble in MESSAGES else None
                station.standing = {} if each.record is None else {"record": each.record}

    def connected(self, now_s: float) -> None:
        if self.broker_problem:  # the stations are finding their way back too
            self._patient_until_s = now_s + SILENT_S
        self._connected_s, self.broker_problem = now_s, None
        self._broker.alarms.answers.clear()
        self._late.clear()

    def disconnected(self, problem: str) -> None:
        self._connected_s, self.broker_problem = None, problem

    def note_status(self, name: str, online: bool, live: bool, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.offline_s = None if online else now_s if station.offline_s is None else station.offline_s
            if online and live:
                self._hear(station, now_s)

    def note_vital(self, name: str, kind: str, figure: Payload, now_s: float, event_id: str | None = None) -> None:
        if station := self._station(name, now_s):
            station.vitals[kind], station.vitals_s = figure, now_s
            self._hear(station, now_s)
            # A station that restarts never goes back to an earlier run.
            if (run := run_and_number(event_id)[0]) and run not in list(station.runs)[-1:]:
                station.twins_until_s = now_s + TWINS_KEPT_S if run in station.runs else station.twins_until_s
                station.runs.append(run)

    def note_alarm(self, name: str, alarm: Payload, now_s: float) -> None:
        if (station := self._station(name, now_s)) is None:
            return
        key, catching_up = alarm["alarm_id"], now_s - (self._connected_s or 0) < CATCHING_UP_S
        is_news = key not in station.alarms.seen
        self.changes += 1
        if is_news and catching_up and station.was_heard:
            self._late.add((name, key))
        if ended := station.alarms.take(alarm):
            missed = station.was_heard and (is_news or (catching_up and (name, key) in self._late))
            self._note_ended(name, ended | {"missed": True} if missed else ended, is_news and missed)

    def note_alarms(self, name: str, alarms: list[Payload], now_s: float) -> None:
        if station := self._station(name, now_s):
            for alarm in alarms[-MOST_ACTIVE:]:
                self.note_alarm(name, alarm, now_s)
            if now_s >= station.twins_until_s:  # or each twin's list would end the other's alarms
                for alarm in station.alarms.keep_only({each["alarm_id"] for each in alarms}):
                    self._note_ended(name, alarm, False)

    def note_faults(self, name: str, faults: dict[str, str | None], whole: bool, now_s: float) -> None:
        """By part: what is wrong, or None. `whole` says that no other part has failed."""
        if station := self._station(name, now_s):
            known = faults if whole else station.faults | faults
            station.faults = dict([(part, text) for part, text in known.items() if text][:MOST_FAULTS])

    def note_health(self, name: str, health: Payload, now_s: float) -> None:
        self.note_faults(name, health["faults"], True, now_s)
        if station := self._station(name, now_s):
            station.health = health | {"faults": list(station.faults)}

    def health(self, name: str) -> Payload:
        """It changes all the time, and so is no part of a row."""
        return self._stations[name].health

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
            self.changes += standing["record"] != station.standing.get("record")
            station.standing = standing

    def unanswered(self, name: str, now_s: float) -> bool:
        """Whether an alarm that the station itself has raised still waits for someone."""
        return any(
            alarm["state"] == "raised" and alarm["alarm_id"] not in MESSAGES
            for alarm in self.row(name, now_s)["alarms"]
        )

    def acknowledge(self, name: str, alarm_id: str, now_s: float, by: str | None = None) -> bool:
        """Silence an alarm here if its station cannot do that. False means that the station must be asked."""
        station = self._broker if name == BROKER else self._stations.get(name)
        if station is None or self._can_be_told(station, now_s):
            return False
        if alarm_id in MESSAGES or alarm_id in station.alarms.active:
            station.alarms.answers[alarm_id] = Answer(now_s, station.alarms.active.get(alarm_id, {}).get("id"), by)
            self.changes += 1
        return True

    def answers_to_pass_on(self, now_s: float) -> Iterator[tuple[str, str, Answer]]:
        """Acknowledgements that were made in an outage, still hold, and can now reach their station."""
        for name, station in self._stations.items():
            for alarm_id, answer in list(station.alarms.answers.items()):
                holds = alarm_id in station.alarms.active and now_s - answer.at_s < self._silence_s
                if holds and self._can_be_told(station, now_s) and station.vitals_s > (self._connected_s or 0):
                    yield name, alarm_id, answer

    def has_seen_missed(self) -> None:
        self.recent = deque((alarm | {"missed": False} for alarm in self.recent), RECENT_ALARMS)
        self.changes += 1

    def retire(self, name: str, now_s: float) -> bool:
        """Only one that has gone, and has left no alarm unanswered. It returns by itself when it speaks again."""
        station = self._stations.get(name)
        if station and self._trouble(station, now_s) and not self.unanswered(name, now_s):
            station.retired = True
        return bool(station and station.retired)

    def row(self, name: str, now_s: float) -> Payload:
        station = self._broker if name == BROKER else self._stations[name]
        trouble = self._trouble(station, now_s)
        own = {"alarm_id": trouble, "kind": trouble, "priority": "high", "state": "raised"}
        alarms = [own | {"message": tr(MESSAGES[trouble])}] if trouble else []
        alarms = [self._as_answered(station, alarm, now_s) for alarm in (*alarms, *station.alarms.active.values())]
        current = self._connected_s is not None and not trouble and now_s - station.vitals_s < STALE_S
        return {
            "type": "station",
            "station": name,
            "alarms": [] if station.retired else alarms,
            "vitals": dict(station.vitals) if current else None,
            "summary": station.summary if current else None,
            "gone": bool(trouble),
            "retired": station.retired,
            "faults": station.faults | ({"name": TWINS} if now_s < station.twins_until_s else {}),
            "watch": station.watch,
            **station.standing,
        }

    def names(self) -> list[str]:
        return [BROKER, *self._stations]

    def _as_answered(self, station: _Station, alarm: Payload, now_s: float) -> Payload:
        answer = station.alarms.answers.get(alarm["alarm_id"])
        if answer is None or now_s - answer.at_s >= self._silence_s:
            return alarm
        return alarm | {"state": "acknowledged", "by": answer.by, "only_here": alarm["alarm_id"] not in MESSAGES}

    def _note_ended(self, name: str, alarm: Payload, never_shown: bool) -> None:
        self.changes += 1
        if alarm["kind"] == "test":
            return
        key, alarm = (name, alarm["alarm_id"]), alarm | {"station": name}
        earlier = next((each for each in self.recent if (each["station"], each["alarm_id"]) == key), None)
        if earlier is None:
            self.recent.append(alarm)
        else:  # a carer has labelled it
            self.recent[self.recent.index(earlier)] = earlier | alarm
        self.never_shown += [alarm] * never_shown

    def _station(self, name: str, now_s: float) -> _Station | None:
        if name not in self._stations and len(self._stations) < MOST_STATIONS:
            self._stations[name] = _Station(now_s)
        return self._stations.get(name)

    def _hear(self, station: _Station, now_s: float) -> None:
        self.changes += bool(station.trouble) or not station.was_heard
        station.heard_s, station.offline_s, station.trouble, station.retired = now_s, None, None, False
        station.was_heard = True
        for kind in MESSAGES:
            station.alarms.answers.pop(kind, None)

    def _can_be_told(self, station: _Station, now_s: float) -> bool:
        return self._connected_s is not None and not self._trouble(station, now_s)

    def _trouble(self, station: _Station, now_s: float) -> str | None:
        """It keeps its first name, as a station that falls silent and then goes offline is one loss."""
        if station is self._broker:
            return "broker_lost" if self.broker_problem else None
        # With the broker away every station is silent or offline, and one alarm says so better than hundreds.
        if not station.trouble and self._connected_s is not None and now_s >= self._patient_until_s:
            if station.offline_s is not None and now_s - station.offline_s >= OFFLINE_S:
                station.trouble = "station_offline"
            elif now_s - max(station.heard_s, self._connected_s) > SILENT_S:
                station.trouble = "station_silent"
            self.changes += bool(station.trouble)
        return station.trouble
