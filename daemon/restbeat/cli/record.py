"""`restbeat record`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from restbeat.cli.options import Config, Overrides, StateDir, or_installed, settings_from
from restbeat.errors import InputError


def record(
    out: Annotated[Path, Option(metavar="FILE", help="CSV or TSV, also .gz.")],
    seconds: Annotated[float | None, Option(min=0.1, help="How long; by default until Ctrl-C.")] = None,
    config: Config = None,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """Save raw samples, which replay reads back."""
    import asyncio

    from restbeat.inputs.live import open_input
    from restbeat.service.capture import capture
    from restbeat.service.lock import sole_owner
    from restbeat.storage.recorder import CsvRecorder

    settings = settings_from(or_installed(config, state_dir), overrides, state_dir, live=True)
    if out.exists():
        raise InputError(f"{out} exists, and a recording cannot be made again. Choose another name.")
    if out.suffix.lower() in (".wav", ".edf"):
        raise InputError("Raw samples are saved as text, which keeps gaps. End the name in .csv or .csv.gz.")
    source = open_input(settings.input)
    with sole_owner(settings.state_dir), CsvRecorder(out, source.stream) as recorder:
        taken = asyncio.run(capture(source, seconds, recorder.write))
    if taken.lost == taken.samples:
        out.unlink()
        raise InputError(f"No samples came. {taken.problem or 'Run restbeat doctor.'}")
    print(f"Wrote {taken.samples / source.stream.rate_hz:.1f} s to {out}; {taken.lost} samples were lost.")
