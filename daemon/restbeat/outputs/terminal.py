"""Live figures in the terminal: one line, rewritten every second."""

import sys

from restbeat.events import Payload
from restbeat.exports.summary import clock_time
from restbeat.system.worker import Worker


def _figure(event: Payload | None, field: str) -> str:
    if event is None or event[field] is None:
        return f"-- ({event['reason'].replace('_', ' ')})" if event else "--"
    return f"{event[field]:.0f}/min from {event['channel']}"


class Terminal(Worker):
    name = "terminal"

    def __init__(self) -> None:
        super().__init__()
        self._latest: dict[str, Payload] = {}
        self._start, self._end = ("\r\x1b[K", "") if sys.stdout.isatty() else ("", "\n")

    def offer(self, payloads: list[Payload]) -> None:
        for event in payloads:
            self._latest[event["type"]] = event
            if event["type"] == "alarm":
                print(f"{self._start}{clock_time(event['t'])}  ALARM {event['state']}: {event['message']}", flush=True)
            elif event["type"] == "signs":
                self.wake()

    def waiting(self) -> int:
        return 0

    async def run(self) -> None:
        while not self.finishing:
            await self.rest(None)
            if signs := self._latest.pop("signs", None):
                heart = _figure(self._latest.get("heart_rate"), "bpm")
                breathing = _figure(self._latest.get("breathing_rate"), "per_min")
                line = f"{clock_time(signs['t'])}  heart {heart:<22} breathing {breathing}"
                print(self._start + line, end=self._end, flush=True)
        print()
