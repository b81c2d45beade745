"""`restbeat run`."""

from restbeat.cli.options import Config, Overrides, StateDir, settings_from


def run(config: Config = None, overrides: Overrides = None, state_dir: StateDir = None) -> None:
    """Run the daemon."""
    settings = settings_from(config, overrides, state_dir, live=True)  # first, so a mistake is told at once

    import asyncio

    from restbeat.inputs.live import open_input
    from restbeat.service.station.station import Station

    asyncio.run(Station(settings, open_input(settings.input)).run())
