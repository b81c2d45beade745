"""`restbeat release-pins`."""

from restbeat.cli.options import Config, Overrides, StateDir, or_installed, settings_from


def release_pins(config: Config = None, overrides: Overrides = None, state_dir: StateDir = None) -> None:
    """Put the pins at their safe levels, as after a crash. A call that nobody has answered stays on the relay."""
    from restbeat.service.left_pins import take_over_pins
    from restbeat.service.lock import sole_owner

    settings = settings_from(or_installed(config, state_dir), overrides, state_dir)
    if settings.pins:
        with sole_owner(settings.state_dir):
            take_over_pins(settings.pins, settings).release()
