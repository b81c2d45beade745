"""`restbeat ward`."""

from restbeat.cli.options import Config, Overrides, StateDir, or_installed, settings_from
from restbeat.system.installed import WARD_SETTINGS, as_the_daemon


def ward(config: Config = None, overrides: Overrides = None, state_dir: StateDir = None) -> None:
    """One page for every station on a broker."""
    import asyncio

    from restbeat.service.stopping import outlive_the_terminal
    from restbeat.service.ward.ward import WardService

    settings = settings_from(or_installed(config, state_dir, WARD_SETTINGS), overrides, state_dir)
    outlive_the_terminal()
    with as_the_daemon(settings.state_dir):
        asyncio.run(WardService(settings).run())
