"""`restbeat staff`."""

import getpass
import re
import sys
from typing import Annotated

from typer import Argument, Option

from restbeat.cli.options import Config, Overrides, StateDir, or_installed, settings_from
from restbeat.errors import InputError
from restbeat.system.installed import WARD_SETTINGS


def staff(
    name: Annotated[str | None, Argument(help="Whose PIN to set. Leave it out to list the staff.")] = None,
    remove: Annotated[bool, Option("--remove", help="Forget NAME.")] = False,
    config: Config = None,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """List a ward's named staff, or set a PIN."""
    from restbeat.outputs.commands import LONGEST_NAME
    from restbeat.storage.staff import change_staff, read_staff

    state_dir = settings_from(or_installed(config, state_dir, WARD_SETTINGS), overrides, state_dir).state_dir
    if name is None:
        print("\n".join(sorted(read_staff(state_dir))) or "No staff are named, so the ward takes any name.")
        return
    if not (0 < len(name := name.strip()) <= LONGEST_NAME and name.isprintable()):
        raise InputError(f"Give a name of 1 to {LONGEST_NAME} printable characters.")
    if remove:
        if not change_staff(state_dir, name, None):
            raise InputError(f"{name} is not among the staff in {state_dir}. See restbeat staff.")
        print(f"Removed {name}.")
        return
    pin = (getpass.getpass(f"A PIN for {name}: ") if sys.stdin.isatty() else sys.stdin.readline(100)).strip()
    if not re.fullmatch(r"[0-9]{4,12}", pin):
        raise InputError("A PIN has 4 to 12 digits. Nothing was changed.")
    print(f"{'Changed' if change_staff(state_dir, name, pin) else 'Stored'} the PIN of {name}.")
