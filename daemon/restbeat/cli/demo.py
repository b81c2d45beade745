"""`restbeat demo`."""

from typing import Annotated

from typer import Option

from restbeat.cli.options import Overrides, StateDir, settings_from


def demo(
    scenario: Annotated[str, Option(help="restbeat simulate lists them.")] = "resting",
    seconds: Annotated[int | None, Option(min=1, help="Stop after this long; by default at Ctrl-C.")] = None,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """A simulated bed with its own broker; no hardware."""
    import asyncio
    import tempfile
    from pathlib import Path

    from restbeat.inputs.live import open_input
    from restbeat.outputs.terminal import Terminal
    from restbeat.service.demo import LOOPBACK, embedded_broker, free_port
    from restbeat.service.station import Station

    async def show(folder: Path) -> None:
        port = free_port(1883)
        own = ["station=demo", "log_level=error", f"mqtt.port={port}", "mqtt.protocol=3.1.1"]
        settings = settings_from(None, own + (overrides or []), folder, scenario=scenario, seconds=seconds)
        station = Station(settings, open_input(settings.input))
        station.outputs.append(Terminal())
        async with embedded_broker(port):
            print(
                f"A simulated bed. Ctrl-C stops it.\nEvents: mosquitto_sub -h {LOOPBACK} -p {port} -t 'restbeat/#' -v\n"
            )
            await station.run()

    with tempfile.TemporaryDirectory(prefix="restbeat-demo-") as scratch:
        asyncio.run(show(state_dir or Path(scratch)))
