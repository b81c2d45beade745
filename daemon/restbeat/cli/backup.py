"""`restbeat backup` and `restbeat restore`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from restbeat.cli.options import Config, Overrides, StateDir, or_installed, refuse_to_overwrite, settings_from
from restbeat.errors import InputError


def backup(
    out: Annotated[Path, Option(metavar="FILE", help="The backup, a ZIP file.")],
    secrets: Annotated[bool, Option("--secrets", help="Put passwords, tokens and the phones' URLs in too.")] = False,
    settings_only: Annotated[bool, Option("--settings-only", help="For a new bed: nothing of the person.")] = False,
    config: Config = None,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """Write the settings and the state as one file, also while the station runs."""
    from restbeat.storage.backup.contents import state_files
    from restbeat.storage.backup.writing import write_backup

    settings = settings_from(config := or_installed(config, state_dir), overrides, state_dir)
    if not (settings_only or settings.state_dir.is_dir()):
        raise InputError(
            f"There is no state at {settings.state_dir}. Use sudo, or the daemon's --config or --state-dir."
        )
    if out.is_dir() or not out.absolute().parent.is_dir():
        raise InputError(f"Cannot write {out}. Name a file in a folder that exists.")
    refuse_to_overwrite(out, config, *state_files(settings.state_dir))
    left_out = write_backup(out, settings, not settings_only, secrets)
    print(
        f"Wrote {out}, {out.stat().st_size / 1e6:.1f} MB." + (" It holds secrets, so keep it safe." if secrets else "")
    )
    if not config:
        print("No --config was given, so it holds only the default settings and those from --set.")
    for each in left_out:
        print(f"Left out: {each}.")


def restore(
    file: Annotated[Path, Argument(help="What restbeat backup wrote.")],
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Where the settings go; by default with the state.")
    ] = None,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """Put a backup in the place of a stopped station's settings and state."""
    from restbeat.service.restore import restore_backup

    print("\n".join(restore_backup(file, or_installed(config, state_dir), state_dir, overrides or ())))


def open_backup_folder(config: Config = None) -> None:
    """Let the installed daemon write to its backup folder. The unit runs this at each start."""
    from restbeat.service.station.backups import open_to_the_daemon
    from restbeat.system.installed import service_user

    if (where := settings_from(or_installed(config, None), None, None).backup) and (user := service_user()):
        open_to_the_daemon(where.folder, user.pw_gid)
