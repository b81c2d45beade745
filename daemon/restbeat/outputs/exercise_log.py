"""An exercise test in the terminal, as it runs."""

from restbeat.events import Payload, to_json
from restbeat.exports.summary import clock_time
from restbeat.system.worker import Worker


def _line(event: Payload) -> str | None:
    if event["type"] == "alarm":
        return f"ALARM {event['state']}: {event['message']}"
    if event["type"] == "ergometer" and event["hold"]:
        return f"WARNING: {event['watts']} W is at or over the break point. Do not raise the load."
    if event["type"] != "exercise":
        return None
    shown = (("watts", "{:3.0f} W"), ("bpm", "{:3.0f} a minute"), ("double_product", "double product {:.2f}"))
    return "  ".join(form.format(event[field]) for field, form in shown if event[field] is not None)


class ExerciseLog(Worker):
    name = "terminal"

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def offer(self, payloads: list[Payload]) -> None:
        for event in payloads:
            if self._as_json and event["type"] != "signs":
                print(to_json(event), flush=True)
            elif line := _line(event):
                print(f"{clock_time(event['t'])}  {line}", flush=True)

    def waiting(self) -> int:
        return 0

    async def run(self) -> None:
        await self.until_finished()
