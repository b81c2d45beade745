"""A week of simulated life at speed, and what a day at real time writes to the card."""

import contextlib
import json
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from restbeat.service.station.usage import process_usage
from scripts.benchmarks.kit import Bench, Rows
from tests.rig import PINS, Daemon, Mosquitto, Webhook, free_port, listens, wait_for
from tests.web.kit import ask

DAY_S = 86_400
RUNS_DAYS = (1, 1, 5)  # a kill ends the first, and a stop the second
HISTORY_MB = 100  # which a week overfills, so that the limit is tried
LOOK_EVERY_S, REAL_TIME_S = 2, 240


def _read_the_feed(port: int) -> None:
    with contextlib.suppress(OSError), closing(ask(port, "/feed")) as feed:
        while feed.readline():
            pass


def _live_through(station: Daemon, port: int, broker: Mosquitto, seconds: int) -> list[tuple[float, ...]]:
    """Twice a day a carer pauses it, and once the broker is away. Gives the day, CPU, memory and open files in turn."""
    threading.Thread(target=_read_the_feed, args=(port,), daemon=True).start()
    looks, half_days, pid = [], 0, station.process.pid
    while station.process.poll() is None:
        with contextlib.suppress(OSError, StopIteration), closing(ask(port, "/feed")) as feed:
            t = next(each["t"] for each in json.loads(feed.readline()[6:]) if each["type"] == "signs")
            looks.append((t / DAY_S, *process_usage(pid), len(list(Path(f"/proc/{pid}/fd").iterdir()))))
            ask(port, "/acknowledge", {"alarm_id": "*"}).close()
            ask(port, "/metrics").close()
            if t >= seconds:
                break
            if half_days < (half_days := int(2 * t / DAY_S + 0.5)):
                ask(port, "/pause", {"seconds": 600}).close()
                if half_days % 2:
                    broker.stop()
                    time.sleep(10)
                    broker.start()
        time.sleep(LOOK_EVERY_S)
    return looks


def _written_bytes(station: Daemon) -> int:
    return int(Path(f"/proc/{station.process.pid}/io").read_text().split("wchar:")[1].split()[0])


def _written_mb_a_day(folder: Path) -> float:
    """At real time, since batches go by the wall clock. With no broker or page, all that it writes is to the card."""
    station = Daemon(folder, 0, {"input": {"kind": "simulator", "scenario": "turning"}})
    try:
        time.sleep(60)
        before = _written_bytes(station)
        time.sleep(REAL_TIME_S)
        return (_written_bytes(station) - before) / 1e6 * DAY_S / REAL_TIME_S
    finally:
        station.kill()


def week(bench: Bench) -> Rows:
    yield "A week with alarms, pauses, outages, restarts and an open page", "Result"
    (folder := bench.scratch / "real-time").mkdir()
    port, looks = free_port(), []
    with closing(Mosquitto(bench.scratch / "broker").start()) as broker, closing(Webhook()) as phone:
        settings = {"input": {"kind": "simulator", "scenario": "night", "speed": 100_000}, "mqtt": broker.address}
        settings |= {"web": {"port": port}, "pins": PINS, "notify": [phone.url], "history": {"max_mb": HISTORY_MB}}
        settings["alarms"] = {"bed_exit": True, "heart_rate_high": {"limit": 75}, "clips": {"keep": 20}}
        for number, days in enumerate(RUNS_DAYS):
            station = Daemon(bench.scratch, number, settings)
            try:
                wait_for(lambda: listens(port), "the page")
                looks = _live_through(station, port, broker, days * DAY_S)
                if number:
                    station.stop()
            finally:
                station.kill()
        yield "Messages to the phone", len(phone.bodies)
    days, cpu_s, megabytes, files = np.array(looks).T
    ends = np.arange(1, RUNS_DAYS[-1] + 1)
    hourly_s = np.diff(np.interp([0, *ends], days, cpu_s)) / 24
    yield (
        "Memory after each day of the last run",
        ", ".join(f"{each:.0f}" for each in np.interp(ends, days, megabytes)) + " MB",
    )
    yield "Open files", ", ".join(f"{np.median(files[np.ceil(days) == day]):.0f}" for day in ends)
    yield "CPU for an hour, with the simulator", ", ".join(f"{each:.1f}" for each in hourly_s) + " s"
    stored_mb = sum(path.stat().st_size for path in station.state_dir.rglob("*") if path.is_file()) / 1e6
    history_mb = (station.state_dir / "history.db").stat().st_size / 1e6
    yield "On the card", f"{stored_mb:.0f} MB, of which {history_mb:.0f} MB are history, limited to {HISTORY_MB}"
    yield "Written in a day at real time", f"{_written_mb_a_day(folder):.0f} MB"
