"""A station's figures for Prometheus, as the station itself or a ward has counted them. None is about the person."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, get_args

from restbeat.events import Outcome, Payload, SensorState
from restbeat.safety.rules import RULES, TEST
from restbeat.wording.ward import MESSAGES

if TYPE_CHECKING:
    from prometheus_client.metrics_core import Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
ANSWER_BUCKETS_S = (10, 30, 60, 120, 300, 600, float("inf"))
KINDS = frozenset({*RULES, *MESSAGES} - {TEST})
REMEMBERED = 200  # steps of alarms, so that one which is said again is counted once
HELP = {
    "up": "1 if the station reports.",
    "watching": "1 while the place is watched or known to be empty, and its alarms are on.",
    "watched_seconds_total": "Time in which the place was watched or known to be empty.",
    "unwatched_seconds_total": "Time in which it was blind, paused, away or could not sense the person.",
    "lost_samples_total": "Moments with no sample on any channel.",
    "sensor_state": "1 for the state that each sensor is in.",
    "output_queue": "Items that wait for an output.",
    "output_last_success_timestamp_seconds": "When an output last worked.",
    "fault": "1 for each part that has failed.",
    "alarms_total": "Alarms that were raised.",
    "alarms_ringing": "Alarms that wait for an answer.",
    "alarm_outcomes_total": "Alarms that a carer has marked.",
    "acknowledge_seconds": "From a ringing to its acknowledgement.",
    "disk_free_bytes": "Free space where the state is kept.",
    "temperature_celsius": "Of the processor.",
    "clock_trusted": "1 if the wall clock can be trusted.",
    "last_test_timestamp_seconds": "When the alarms were last tested, or 0.",
    "last_test_failed_links": "Links that did not confirm the last test.",
    "last_backup_timestamp_seconds": "When the last backup was made, or 0.",
    "build_info": "The version, as a label.",
    "broker_connected": "1 if the ward reaches its broker.",
}
Sample = tuple[str, dict[str, str], float]  # a name without the prefix, its labels and its value


def unix_s(text: str | None) -> float:
    try:
        return datetime.fromisoformat(text or "").timestamp()
    except (ValueError, OverflowError):
        return 0


def failed_links(test: Payload | None) -> int:
    return (
        sum(not (each["confirmed"] or each.get("waiting")) and each["expected"] for each in test["results"])
        if test
        else 0
    )


@dataclass
class StationFigures:
    is_up: bool = True
    is_watched: bool = False
    seconds: Counter[bool] = field(default_factory=Counter)  # by whether it was watched
    health: Payload = field(default_factory=dict)
    last_test: Payload | None = None
    sensors: dict[str, str] = field(default_factory=dict)
    worked_s: dict[str, float] = field(default_factory=dict)  # by output
    ringing: int = 0
    _raised: Counter[str] = field(default_factory=Counter)
    _outcomes: Counter[tuple[str, str]] = field(default_factory=Counter)
    _answers: Counter[float] = field(default_factory=Counter)  # by bucket
    _waited_s: float = 0
    _steps: deque[tuple[object, ...]] = field(default_factory=lambda: deque(maxlen=REMEMBERED))

    def note_alarm(self, alarm: Payload) -> None:
        kind, key, outcome = alarm["kind"], alarm["alarm_id"], alarm.get("outcome")
        if kind not in KINDS:
            return
        self._raised[kind] += self._is_new(key)
        if outcome in get_args(Outcome):
            self._outcomes[kind, str(outcome)] += self._is_new(key, outcome)
        if alarm.get("waited_s") is not None and self._is_new(key, alarm.get("id"), "answer"):
            self._answers.update(bucket for bucket in ANSWER_BUCKETS_S if alarm["waited_s"] <= bucket)
            self._waited_s += alarm["waited_s"]

    def _is_new(self, *step: object) -> bool:
        if step in self._steps:
            return False
        self._steps.append(step)
        return True

    def samples(self) -> Iterator[Sample]:
        yield from (("up", {}, self.is_up), ("watching", {}, self.is_watched), ("alarms_ringing", {}, self.ringing))
        yield "watched_seconds_total", {}, self.seconds[True]
        yield "unwatched_seconds_total", {}, self.seconds[False]
        for channel, now in self.sensors.items():
            yield from (
                ("sensor_state", {"channel": channel, "state": each}, each == now) for each in get_args(SensorState)
            )
        yield from (
            ("output_last_success_timestamp_seconds", {"output": name}, at_s) for name, at_s in self.worked_s.items()
        )
        yield from (
            ("alarms_total", {"kind": kind}, self._raised[kind])
            for kind in sorted(RULES.keys() - {TEST} | set(self._raised))
        )
        yield from (
            ("alarm_outcomes_total", {"kind": kind, "outcome": outcome}, count)
            for (kind, outcome), count in self._outcomes.items()
        )
        for bucket in ANSWER_BUCKETS_S:
            yield "acknowledge_seconds_bucket", {"le": f"{bucket:g}".replace("inf", "+Inf")}, self._answers[bucket]
        yield "acknowledge_seconds_count", {}, self._answers[ANSWER_BUCKETS_S[-1]]
        yield "acknowledge_seconds_sum", {}, self._waited_s
        yield "last_test_timestamp_seconds", {}, unix_s((self.last_test and self.last_test["time"]) or None)
        yield "last_test_failed_links", {}, failed_links(self.last_test)
        yield from _of_health(self.health)


def _of_health(health: Payload) -> Iterator[Sample]:
    """An earlier release does not say all of these."""
    yield from (("output_queue", {"output": name}, count) for name, count in health.get("queues", {}).items())
    yield from (("fault", {"part": part}, 1) for part in health.get("faults", ()))
    scales = {"lost_samples_total": ("lost_samples", 1), "disk_free_bytes": ("disk_free_mb", 1e6)}
    scales |= {"temperature_celsius": ("temperature_c", 1), "clock_trusted": ("clock_trusted", 1)}
    yield from ((name, {}, scale * health[key]) for name, (key, scale) in scales.items() if health.get(key) is not None)
    if health.get("version"):
        yield "build_info", {"version": health["version"]}, 1
        yield "last_backup_timestamp_seconds", {}, unix_s(health.get("last_backup"))


class _Collector:
    def __init__(self, samples: Iterable[Sample]) -> None:
        self._samples = samples

    def collect(self) -> Iterable["Metric"]:
        from prometheus_client.metrics_core import Metric

        families: dict[str, Metric] = {}
        for name, labels, value in self._samples:
            family = name if name in HELP else name.rpartition("_")[0]
            if family not in families:
                kind = "histogram" if family != name else "counter" if name.endswith("_total") else "gauge"
                families[family] = Metric(f"restbeat_{family.removesuffix('_total')}", HELP[family], kind)
            families[family].add_sample(f"restbeat_{name}", labels, float(value))
        return families.values()


def exposition(stations: Mapping[str, StationFigures], own: Iterable[Sample] = ()) -> bytes:
    """The library is loaded at the first scrape, so a station that nobody scrapes is spared its memory."""
    from prometheus_client import CollectorRegistry, generate_latest

    samples = [
        (name, {"station": station} | labels, value)
        for station, each in stations.items()
        for name, labels, value in each.samples()
    ]
    (registry := CollectorRegistry()).register(_Collector([*samples, *own]))
    return generate_latest(registry)
