"""One small file for each command. Heavy imports wait inside the command that needs them."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from restbeat.cli import (
    backup,
    baseline,
    certificates,
    compare,
    demo,
    doctor,
    enrol,
    exercise,
    export,
    pair,
    pins,
    record,
    replay,
    report,
    run,
    setup,
    simulate,
    staff,
    switch,
    ward,
)
from restbeat.errors import InputError

app = typer.Typer(
    help="Heartbeat, breathing and alarms from vibration sensors. Not a certified medical device.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    demo.demo,
    setup.setup,
    pair.pair,
    run.run,
    replay.replay,
    compare.compare,
    simulate.simulate,
    doctor.doctor,
    record.record,
    report.report,
    export.export,
    enrol.enrol,
    exercise.exercise,
    baseline.baseline,
    ward.ward,
    staff.staff,
    backup.backup,
    backup.restore,
    backup.open_backup_folder,
    certificates.certificates,
    switch.switch,
    pins.release_pins,
):
    app.command()(command)
app.command(hidden=True)(report.sum_nights)


def _print_version(wanted: bool) -> None:
    if wanted:
        from restbeat.system.version import version

        print(f"restbeat {version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    """Options that come before any command. Their callbacks do the work."""


def main() -> None:
    # The matrices are small: more threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # the default spends a tenth of the start on searching fresh imports for garbage
    atexit.register(gc.freeze)  # and as long again on searching them at the end
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no reason to stop
    try:
        app()
    except InputError as error:
        print(f"restbeat: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        where = f" {error.filename}" if error.filename else ""
        print(
            f"restbeat: {error.strerror or error}{where}. Check the path, its permissions and free space.",
            file=sys.stderr,
        )
        sys.exit(2 if error.filename else 1)
