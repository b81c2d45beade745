"""A ward's stations, and the alarms that only a ward can raise."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from restbeat.events import Payload
from restbeat.languages import tr
from restbeat.safety.rules import TEST
from restbeat.service.ward.reported import (
    EndedAlarm,
    ReportedBedState,
    ReportedBriefing,
    ReportedHealth,
    ReportedSummary,
    ReportedTurn,
    ReportedWatch,
    WardAlarm,
)
from restbeat.service.ward.row import StationRow, Vital
from restbeat.service.ward.station_alarms import MOST_ACTIVE, StationAlarms, run_and_number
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
    watch: ReportedWatch | None = None
    summary: ReportedSummary | None = None
    briefing: ReportedBriefing | None = None
    bed_state: ReportedBedState | None = None
    last_turn: ReportedTurn | None = None
    record: int | None = None  # the number of the person's record
    health: Payload = field(default_factory=dict)
    retired: bool = False
    vitals: dict[str, Vital] = field(default_factory=dict)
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
    recent: tuple[EndedAlarm, ...] = ()


def own_alarm(kind: str) -> WardAlarm:
    return WardAlarm(alarm_id=kind, kind=kind, state="raised", message=tr(MESSAGES[kind]))


def _alarms_of(station: _Station) -> dict[str, WardAlarm]:
    return ({station.trouble: own_alarm(station.trouble)} if station.trouble else {}) | station.alarms.active


class Ward:
    def __init__(self, known: dict[str, bool], silence_s: float, now_s: float) -> None:
        """`known` says of each station whether it is retired."""
        self._stations = {name: _Station(now_s, retired=retired) for name, retired in known.items()}
        self._broker, self._silence_s = _Station(now_s), silence_s
        self._connected_s: float | None = None
        self._patient_until_s = float("-inf")
        self._late: set[tuple[str, str]] = set()  # alarms that were first seen while catching up
        self.broker_problem: str | None = None
        self.recent: deque[EndedAlarm] = deque(maxlen=RECENT_ALARMS)
        self.never_shown: deque[EndedAlarm] = deque(maxlen=RECENT_ALARMS)  # ended ones, for whoever passes them on
        self.changes = 0  # counts up with each one that is worth storing

    def known(self) -> dict[str, bool]:
        return {name: station.retired for name, station in self._stations.items()}

    def kept(self, now_s: float) -> KeptWard:
        stations = {
            name: KeptStation(each.alarms.later_by(-now_s), each.trouble, each.record)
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
                station.trouble = each.trouble if each.trouble in MESSAGES and name != BROKER else None
                station.record = each.record

    def connected(self, now_s: float) -> None:
        if self.broker_problem:  # the stations are finding their way back too
            self._patient_until_s = now_s + SILENT_S
        self._connected_s, self.broker_problem, self._broker.trouble = now_s, None, None
        self._broker.alarms.answers.clear()
        self._late.clear()

    def disconnected(self, problem: str) -> None:
        self._connected_s, self.broker_problem, self._broker.trouble = None, problem, "broker_lost"

    def note_status(self, name: str, online: bool, live: bool, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.offline_s = None if online else now_s if station.offline_s is None else station.offline_s
            if online and live:
                self._hear(station, now_s)

    def note_vital(self, name: str, kind: str, figure: Vital, now_s: float, event_id: str | None = None) -> None:
        if station := self._station(name, now_s):
            station.vitals[kind], station.vitals_s = figure, now_s
            self._hear(station, now_s)
            # A station that restarts never goes back to an earlier run.
            if (run := run_and_number(event_id)[0]) and run not in list(station.runs)[-1:]:
                station.twins_until_s = now_s + TWINS_KEPT_S if run in station.runs else station.twins_until_s
                station.runs.append(run)

    def note_alarm(self, name: str, alarm: WardAlarm, now_s: float) -> None:
        if (station := self._station(name, now_s)) is None:
            return
        key, catching_up = alarm.alarm_id, now_s - (self._connected_s or 0) < CATCHING_UP_S
        is_news = key not in station.alarms.seen
        self.changes += 1
        if is_news and catching_up and station.was_heard:
            self._late.add((name, key))
        if ended := station.alarms.take(alarm):
            missed = station.was_heard and (is_news or (catching_up and (name, key) in self._late))
            self._note_ended(EndedAlarm(name, ended, missed), is_news and missed)

    def note_alarms(self, name: str, alarms: list[WardAlarm], now_s: float) -> None:
        if station := self._station(name, now_s):
            for alarm in alarms[-MOST_ACTIVE:]:
                self.note_alarm(name, alarm, now_s)
            if now_s >= station.twins_until_s:  # or each twin's list would end the other's alarms
                for alarm in station.alarms.keep_only({each.alarm_id for each in alarms}):
                    self._note_ended(EndedAlarm(name, alarm), False)

    def note_faults(self, name: str, faults: dict[str, str | None], whole: bool, now_s: float) -> None:
        """By part: what is wrong, or None. `whole` says that no other part has failed."""
        if station := self._station(name, now_s):
            known = faults if whole else station.faults | faults
            station.faults = dict([(part, text) for part, text in known.items() if text][:MOST_FAULTS])

    def note_health(self, name: str, health: ReportedHealth, now_s: float) -> None:
        self.note_faults(name, health.faults, True, now_s)
        if station := self._station(name, now_s):
            station.health = health.model_dump() | {"faults": list(station.faults)}

    def health(self, name: str) -> Payload:
        """It changes all the time, and so is no part of a row."""
        return self._stations[name].health

    def label_of(self, name: str) -> str | None:
        """As the station itself has it."""
        station = self._stations.get(name)
        return station.briefing.label if station and station.briefing else None

    def note_watch(self, name: str, watch: ReportedWatch, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.watch = watch

    def note_summary(self, name: str, summary: ReportedSummary, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.summary = summary

    def note_bed_state(self, name: str, bed_state: ReportedBedState, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.bed_state = bed_state

    def note_turn(self, name: str, turn: ReportedTurn, now_s: float) -> None:
        if station := self._station(name, now_s):
            station.last_turn = turn

    def note_briefing(self, name: str, briefing: ReportedBriefing, now_s: float) -> None:
        if station := self._station(name, now_s):
            if station.record not in (None, briefing.record):  # someone else lies there now
                self.recent = deque((each for each in self.recent if each.station != name), RECENT_ALARMS)
            self.changes += briefing.record != station.record
            station.briefing, station.record = briefing, briefing.record

    def look_for_losses(self, now_s: float) -> None:
        """A loss keeps its first name, as a station that falls silent and then goes offline is one loss."""
        # With the broker away every station is silent or offline, and one alarm says so better than hundreds.
        if self._connected_s is None or now_s < self._patient_until_s:
            return
        for station in (each for each in self._stations.values() if not each.trouble):
            if station.offline_s is not None and now_s - station.offline_s >= OFFLINE_S:
                station.trouble = "station_offline"
            elif now_s - max(station.heard_s, self._connected_s) > SILENT_S:
                station.trouble = "station_silent"
            self.changes += bool(station.trouble)

    def unanswered(self, name: str, now_s: float) -> bool:
        """Whether an alarm that the station itself has raised still waits for someone."""
        return any(each.state == "raised" and each.alarm_id not in MESSAGES for each in self.row(name, now_s).alarms)

    def acknowledge(self, name: str, alarm_id: str, now_s: float, by: str | None = None) -> bool:
        """Silence an alarm here if its station cannot do that. False means that the station must be asked."""
        station = self._broker if name == BROKER else self._stations.get(name)
        if station is None or self._can_be_told(station):
            return False
        if alarm := _alarms_of(station).get(alarm_id):
            station.alarms.answer(alarm, by, now_s + self._silence_s)
            self.changes += 1
        return True

    def answers_to_pass_on(self, now_s: float) -> Iterator[tuple[str, WardAlarm]]:
        """Acknowledgements that were made in an outage, still hold, and can now reach their station."""
        for name, station in self._stations.items():
            if self._can_be_told(station) and station.vitals_s > (self._connected_s or 0):
                answered = station.alarms.silenced(now_s).values()
                yield from ((name, alarm) for alarm in answered if alarm.alarm_id in station.alarms.active)

    def has_seen_missed(self) -> None:
        self.recent = deque((replace(each, was_missed=False) for each in self.recent), RECENT_ALARMS)
        self.changes += 1

    def retire(self, name: str, now_s: float) -> bool:
        """Only one that has gone, and has left no alarm unanswered. It returns by itself when it speaks again."""
        station = self._stations.get(name)
        if station and station.trouble and not self.unanswered(name, now_s):
            station.retired = True
        return bool(station and station.retired)

    def row(self, name: str, now_s: float) -> StationRow:
        station = self._broker if name == BROKER else self._stations[name]
        silenced, alarms = station.alarms.silenced(now_s), {} if station.retired else _alarms_of(station)
        is_fresh = self._can_be_told(station) and now_s - station.vitals_s < STALE_S
        return StationRow(
            name,
            tuple(silenced.get(key, alarm) for key, alarm in alarms.items()),
            frozenset(silenced.keys() - MESSAGES.keys()),
            dict(station.vitals) if is_fresh else None,
            station.summary if is_fresh else None,
            bool(station.trouble),
            station.retired,
            station.faults | ({"name": TWINS} if now_s < station.twins_until_s else {}),
            station.watch,
            station.briefing,
            station.record,
            station.bed_state if is_fresh else None,
            station.last_turn,
        )

    def names(self) -> list[str]:
        return [BROKER, *self._stations]

    def _note_ended(self, ended: EndedAlarm, was_never_shown: bool) -> None:
        self.changes += 1
        if ended.alarm.kind == TEST:
            return
        keys = [(each.station, each.alarm.alarm_id) for each in self.recent]
        if (key := (ended.station, ended.alarm.alarm_id)) in keys:  # a carer has labelled it
            at = keys.index(key)
            self.recent[at] = replace(ended, was_missed=ended.was_missed or self.recent[at].was_missed)
        else:
            self.recent.append(ended)
        if was_never_shown:
            self.never_shown.append(ended)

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

    def _can_be_told(self, station: _Station) -> bool:
        return self._connected_s is not None and not station.trouble
