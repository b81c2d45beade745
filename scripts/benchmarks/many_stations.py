"""A full ward on loopback: simulated stations, each on its own connection, through Mosquitto to the page's feed."""

import asyncio
import json
import random
import resource
import time
from contextlib import closing

import aiohttp
import aiomqtt
import numpy as np

from restbeat.events import Alarm, BreathingRate, HeartRate, Signs, to_json
from restbeat.outputs.mqtt.broker import topic
from restbeat.service.station.usage import process_usage
from scripts.benchmarks.kit import Bench, Rows
from tests.rig import Daemon, Mosquitto, free_port, listens, wait_for

STATIONS, SECONDS = 500, 60
ALARM_CHANCE = 0.02  # for each station and second


async def _station(name: str, port: int, sent_s: dict[str, float]) -> None:
    chance, active = random.Random(name), None
    await asyncio.sleep(chance.uniform(0, 5))
    async with aiomqtt.Client("127.0.0.1", port, identifier=name) as client:
        await client.publish(topic(name, "status"), "online", qos=1, retain=True)
        for t in range(SECONDS):
            for event in (
                HeartRate(t, chance.gauss(64, 2), 1, "a"),
                BreathingRate(t, chance.gauss(14, 1), 1, "a"),
                Signs(t),
            ):
                await client.publish(topic(name, event.type), to_json(event.payload()))
            if active or chance.random() < ALARM_CHANCE:
                alarm = Alarm(
                    t, active or f"{name}-{t}", "voice_call", "cleared" if active else "raised", "high", "Help"
                )
                sent_s.setdefault(alarm.alarm_id, time.monotonic())
                active = None if active else alarm.alarm_id
                await client.publish(topic(name, "alarm"), to_json(alarm.payload()), qos=1)
                await client.publish(
                    topic(name, "alarms"), to_json([alarm.payload()] if active else []), qos=1, retain=True
                )
            await asyncio.sleep(1)


async def _follow(port: int, seen_s: dict[str, float]) -> None:
    async with (
        aiohttp.ClientSession(read_bufsize=2**22) as session,
        session.get(f"http://127.0.0.1:{port}/feed") as feed,
    ):
        async for line in feed.content:
            for row in json.loads(line[6:]) if line.strip() else []:
                for alarm in row["alarms"] if row["type"] == "station" else []:
                    seen_s.setdefault(alarm["alarm_id"], time.monotonic())


async def _run(broker_port: int, page_port: int) -> tuple[dict[str, float], dict[str, float]]:
    sent_s: dict[str, float] = {}
    seen_s: dict[str, float] = {}
    following = asyncio.create_task(_follow(page_port, seen_s))
    await asyncio.gather(*(_station(f"bed-{number}", broker_port, sent_s) for number in range(STATIONS)))
    await asyncio.sleep(2)
    following.cancel()
    return sent_s, seen_s


def ward(bench: Bench) -> Rows:
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 65_536), most_files))
    with closing(
        Mosquitto(bench.scratch / "broker", ["allow_anonymous true", "set_tcp_nodelay true"]).start()
    ) as broker:
        port = free_port()
        server = Daemon(bench.scratch, 0, {"mqtt": broker.address, "web": {"port": port}}, command="ward")
        try:
            wait_for(lambda: listens(port) and "connected" in server.log)
            started_s, before_s = time.monotonic(), process_usage(server.process.pid)[0]
            sent_s, seen_s = asyncio.run(_run(broker.port, port))
            cpu_s, megabytes = process_usage(server.process.pid)
            share = (cpu_s - before_s) / (time.monotonic() - started_s)
        finally:
            server.kill()
    delays_s = [seen_s[key] - at for key, at in sent_s.items() if key in seen_s]
    yield f"{STATIONS} stations for {SECONDS} s", "Result"
    yield "Alarms lost", f"{len(sent_s) - len(delays_s)} of {len(sent_s)}"
    yield "Alarms that no station sent", len(seen_s.keys() - sent_s.keys())
    yield "On the feed, 99th percentile", f"{np.quantile(delays_s, 0.99):.2f} s"
    yield "The ward's process", f"{100 * share:.0f} % of a core, {megabytes:.0f} MB"
