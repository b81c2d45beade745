"""`restbeat ward`."""

from restbeat.cli.options import Config, Overrides, StateDir, settings_from


def ward(config: Config = None, overrides: Overrides = None, state_dir: StateDir = None) -> None:
    """One page for every station on a broker."""
    import asyncio

    from restbeat.service.ward.ward import WardService

    asyncio.run(WardService(settings_from(config, overrides, state_dir)).run())
