"""`restbeat release-pins`."""

from restbeat.cli.options import Config, Overrides, StateDir, settings_from


def release_pins(config: Config = None, overrides: Overrides = None, state_dir: StateDir = None) -> None:
    """Put the pins at their safe levels, as after a crash."""
    from restbeat.outputs.pins import Pins
    from restbeat.service.lock import sole_owner

    settings = settings_from(config, overrides, state_dir)
    if settings.pins:
        with sole_owner(settings.state_dir):
            Pins(settings.pins).release()
