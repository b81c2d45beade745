"""`restbeat run`."""

from restbeat.cli.options import Config, Overrides, StateDir, or_installed, settings_from
from restbeat.system.installed import as_the_daemon


def run(config: Config = None, overrides: Overrides = None, state_dir: StateDir = None) -> None:
    """Run the daemon."""
    # First, so that a mistake is told at once.
    settings = settings_from(or_installed(config, state_dir), overrides, state_dir, live=True)
    import asyncio

    from restbeat.inputs.live import open_input
    from restbeat.service.station.station import Station
    from restbeat.service.stopping import outlive_the_terminal

    outlive_the_terminal()
    with as_the_daemon(settings.state_dir):
        asyncio.run(Station(settings, open_input(settings.input)).run())
