"""Gives events what only a live station knows: its name, the wall clock and an id."""

import secrets
import time
from collections.abc import Callable, Sequence
from datetime import datetime

from restbeat.events import Event, Payload, iso_time

LABELLED = frozenset({"alarm", "notice", "fault", "night", "standing"})  # what people are told of
MOMENTS = ("until", "since", "turn_due")  # given on the sample clock, and then also on the wall clock


class Stamps:
    def __init__(self, station: str, speed: float, place: str | None = None) -> None:
        self.run_id = secrets.token_hex(4)  # ids must differ between starts even when the clock does not
        self._station, self._speed, self._count = station, speed, 0
        self._place = {"place": place} if place else {}
        self.page_url: Callable[[], str | None] = lambda: None  # by which others reach the station's page now
        self.label: str | None = None
        self._alarms: dict[str, tuple[str, float]] = {}  # when each began, and when it last began to sound

    def payloads(self, events: Sequence[Event], now_t: float) -> list[Payload]:
        zero_s, payloads = time.time() - now_t / self._speed, []
        for event in events:
            self._count += 1
            live: Payload = {
                "station": self._station,
                "time": iso_time(zero_s + event.t / self._speed),
                "id": f"{self.run_id}-{self._count}",
            }
            payload: Payload = event.payload() | self._place | live
            payloads.append(payload)
            if self.label and event.type in LABELLED:
                payload["label"] = self.label
            if event.type == "alarm":
                self._time_alarm(payload, now_t)
                if payload["kind"] != "test" and (page_url := self.page_url()):
                    payload["url"] = f"{page_url}/alarms/{payload['alarm_id']}"
            elif event.type in ("watch", "bed_state"):
                moments = {name: t for name in MOMENTS if (t := payload.get(f"{name}_t")) is not None}
                payload |= {name: iso_time(zero_s + t / self._speed) for name, t in moments.items()}
        return payloads

    def _time_alarm(self, alarm: Payload, now_t: float) -> None:
        known = self._alarms.pop(alarm["alarm_id"], None)
        since, sounded_t = known or (str(alarm.get("since", alarm["time"])), now_t)
        if alarm["state"] == "acknowledged":
            alarm["waited_s"] = round(max(now_t - sounded_t, 0), 1)
        elif alarm["state"] == "raised":  # one from before a restart has been waiting since then
            earlier_s = (
                0 if known else (datetime.fromisoformat(alarm["time"]) - datetime.fromisoformat(since)).total_seconds()
            )
            sounded_t = now_t - max(earlier_s, 0)
        alarm["since"] = since
        if alarm["state"] != "cleared":
            self._alarms[alarm["alarm_id"]] = since, sounded_t
