"""Processor time, memory and delay, each of the real command as a process."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from statistics import median

import numpy as np

from restbeat.inputs.simulator import SCENARIOS, Simulator
from restbeat.service.demo import simulated_word
from restbeat.service.station.usage import process_usage
from restbeat.storage.recorder import CsvRecorder, write_wav
from restbeat.storage.words import change_word
from scripts.benchmarks.kit import Bench, Rows
from tests.rig import PINS, RESTBEAT, Daemon, Mosquitto, free_port

RUNS = 5
SETTLE_S, WATCH_S = 30, 120
ROLES = "input.channels=[{name: upper, role: side}, {name: middle, role: back}, lower]"


def _usage(*arguments: object) -> tuple[float, float]:
    """Processor seconds and peak megabytes."""
    process = subprocess.Popen([RESTBEAT, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"restbeat {arguments[0]} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def _record(
    path: Path,
    scenario: str,
    seconds: int,
    channels: tuple[str, ...] = ("upper", "middle", "lower"),
    rate_hz: int = 250,
) -> Path:
    source = Simulator(replace(SCENARIOS[scenario], channels=channels), rate_hz=rate_hz).source(seconds)
    if path.suffix == ".wav":
        write_wav(path, source.stream, source.blocks)
        return path
    with CsvRecorder(path, source.stream) as recorder:
        for block in source.blocks:
            recorder.write(block)
    return path


def _times_real(seconds: int, runs: list[tuple[float, float]]) -> str:
    slowest, *_, fastest = speeds = sorted(seconds / cpu_s for cpu_s, _ in runs)
    return f"{median(speeds):.0f} times real time ({slowest:.0f} to {fastest:.0f})"


def replay(bench: Bench) -> Rows:
    yield "Work", f"Median of {RUNS} runs"
    short, long = (_record(bench.scratch / f"{seconds}.csv", "night", seconds) for seconds in (360, 3600))
    pairs = [[_usage("replay", path, "--json", "--set", ROLES) for path in (short, long)] for _ in range(RUNS)]
    yield "Replay, 3 channels at 250 Hz, an hour", _times_real(3600, [pair[1] for pair in pairs])
    cpu, memory = np.median([np.divide(pair[1], pair[0]) for pair in pairs], axis=0)
    yield "Ten times the length", f"{cpu:.1f} times the CPU, {memory:.2f} times the memory"
    change_word(bench.scratch, "help", simulated_word(4000))
    calls = _record(bench.scratch / "calls.wav", "calling", 300, rate_hz=4000)
    yield (
        "Replay, 3 channels at 4 kHz with a call word",
        _times_real(300, [_usage("replay", calls, "--state-dir", bench.scratch) for _ in range(RUNS)]),
    )
    yield "restbeat --help", f"{median(_usage('--help')[0] for _ in range(RUNS)):.2f} s"


def daemon(bench: Bench) -> Rows:
    yield "Daemon with MQTT, history, pins and page", "Of one core", "Memory", "Beat to MQTT, 99th percentile"
    for channels, rate_hz, scenario in ((8, 250, "turning"), (3, 4000, "calling")):
        (folder := bench.scratch / scenario).mkdir()
        names = tuple(f"s{at}" for at in range(channels))
        recording = _record(folder / "input.wav", scenario, 2 * (SETTLE_S + WATCH_S), names, rate_hz)
        if scenario == "calling":
            change_word(folder / "state", "help", simulated_word(rate_hz))
        source = {"kind": "mcp3208", "rate_hz": rate_hz, "channels": list(names), "emulate": {"path": str(recording)}}
        with closing(Mosquitto(folder / "broker").start()) as broker, ExitStack() as running:
            listener = broker.subscribe("restbeat/bed/beat")
            station = Daemon(
                folder, 0, {"input": source, "mqtt": broker.address, "pins": PINS, "web": {"port": free_port()}}
            )
            running.callback(station.kill)
            sampler = running.enter_context(
                subprocess.Popen([sys.executable, "-m", "scripts.benchmarks.idle_sampler", str(channels), str(rate_hz)])
            )
            running.callback(sampler.kill)
            time.sleep(SETTLE_S)
            before = np.sum([process_usage(each.pid) for each in (station.process, sampler)], axis=0)
            time.sleep(WATCH_S)
            cpu_s, megabytes = np.sum([process_usage(each.pid) for each in (station.process, sampler)], axis=0)
        zero_s = time.time() - time.monotonic()
        delays_s = [
            zero_s + message.timestamp - datetime.fromisoformat(beat["time"]).timestamp()
            for message, beat in zip(listener.messages, listener.events("beat"), strict=True)
        ]
        yield (
            f"{channels} channels at {rate_hz} Hz",
            f"{100 * (cpu_s - before[0]) / WATCH_S:.1f} %",
            f"{megabytes:.0f} MB",
            f"{np.quantile(delays_s, 0.99):.2f} s",
        )
