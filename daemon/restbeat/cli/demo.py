"""`restbeat demo`."""

import os
import sys
from typing import Annotated

from typer import Option

from restbeat.cli.options import Overrides, StateDir, settings_from

SETTINGS = (
    "station=demo",
    "log_level=error",
    "mqtt.protocol=3.1.1",
    "alarms.bed_exit.delay_s=10",
    "alarms.not_back.delay_s=90",
    "alarms.not_back.hours=00:00-23:59",
    "alarms.sitting_up.eagerness=low",
    "alarms.turn_due.delay_s=1800",
    "alarms.knock_call.pattern=3-3",
)
# The simulated upper sensor is the clearer one on the side, and the middle one on the back.
ONE_BED = ("input.rate_hz=4000", "input.channels=[{name: upper, role: side}, {name: middle, role: back}, lower]")


def demo(
    scenario: Annotated[str, Option(help="restbeat simulate lists them.")] = "resting",
    seconds: Annotated[int | None, Option(min=1, help="Stop after this long; by default at Ctrl-C.")] = None,
    browser: Annotated[bool, Option(help="Open the page, where there is a desktop.")] = True,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """A simulated bed with its own broker and page; no hardware."""
    import asyncio
    import tempfile
    import threading
    import webbrowser
    from pathlib import Path

    from restbeat.inputs.simulator import find_scenario
    from restbeat.outputs.terminal import Terminal
    from restbeat.service.demo import LOOPBACK, demo_station, embedded_broker, free_port

    has_desktop = sys.platform == "darwin" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())

    async def show(folder: Path) -> None:
        own = [*SETTINGS, *(find_scenario(scenario).settings or ONE_BED)]
        own += [f"mqtt.port={free_port(1883)}", f"web.port={free_port(8080)}"]
        settings = settings_from(None, own + (overrides or []), folder, scenario=scenario, seconds=seconds)
        station, port = demo_station(settings), settings.mqtt.port if settings.mqtt else None

        def announce(address: str) -> None:
            print(f"A simulated bed. Ctrl-C stops it.\nPage:   {address}")
            print(f"Events: mosquitto_sub -h {LOOPBACK} -p {port} -t 'restbeat/#' -v\n", flush=True)
            if browser and has_desktop and sys.stdout.isatty():
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

        station.places[0].outputs.append(Terminal())
        if station.page:
            station.page.on_listening = announce
        async with embedded_broker(port or 0):
            await station.run()

    with tempfile.TemporaryDirectory(prefix="restbeat-demo-") as scratch:
        asyncio.run(show(state_dir or Path(scratch)))
