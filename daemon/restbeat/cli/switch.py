"""`restbeat switch`, which scripts/install runs from the version that it has just installed."""

import contextlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from restbeat.cli.options import Config, Overrides, StateDir, or_installed, settings_from
from restbeat.errors import InputError


def _say(line: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may have gone
        print(line, flush=True)


def switch(
    version: Annotated[Path, Argument(help="An installed version, in /opt/restbeat-versions.")],
    root: Annotated[Path, Option(help="Of the system.")] = Path("/"),
    systemctl: Annotated[str, Option(help="What starts the unit.")] = "systemctl",
    patience: Annotated[float, Option(min=1, help="Seconds for the station to come to watch.")] = 150,
    config: Config = None,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """Switch to another installed version, and back if it does not come to watch."""
    import signal

    from restbeat.service.switch import PREVIOUS, Installation

    settings, opt = settings_from(or_installed(config, state_dir), overrides, state_dir), root.resolve() / "opt"
    if version.resolve().parent != opt / "restbeat-versions" or not (version / "bin/restbeat").exists():
        raise InputError(f"There is no installed version at {version}. See {opt / 'restbeat-versions'}.")
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a lost connection must not leave it half done
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folders = opt / "restbeat", opt / "restbeat-versions", root / "var/backups/restbeat"
    installation = Installation(*folders, systemctl, patience, _say)
    raise Exit(0 if installation.switch(version.resolve(), settings, version.name == PREVIOUS) else 1)
