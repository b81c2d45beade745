"""Stops and starts the station that is being set up."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from restbeat.errors import InputError
from restbeat.system.installed import UNIT


def _unit(*words: str) -> bool:
    return subprocess.run(["systemctl", "--quiet", *words, UNIT], check=False, start_new_session=True).returncode == 0


@contextmanager
def unit_stopped() -> Iterator[None]:
    """So that the sensor is free. However the block ends, the unit then starts with the settings that there are."""
    _unit("stop")
    try:
        yield
    finally:
        has_started = _unit("enable") and _unit("restart")
    if not has_started:
        raise InputError(f"The station does not start. See why with: journalctl -u {UNIT}")


@contextmanager
def running_for_a_while(config: Path) -> Iterator[None]:
    line = [sys.executable, "-P", "-m", "restbeat", "run", f"--config={config}", "--set=log_level=error"]
    with subprocess.Popen(line) as daemon:
        try:
            yield
        finally:
            daemon.terminate()
