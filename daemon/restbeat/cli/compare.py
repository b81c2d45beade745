"""`restbeat compare`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from restbeat.cli import options
from restbeat.errors import InputError

if TYPE_CHECKING:
    from restbeat.config import Settings
    from restbeat.library.comparing import Comparison

OWN_NAME = "{name}"
SHARED_FORMAT = 1


def compare(
    paths: Annotated[list[Path], Argument(metavar="FILE...", help="A recording, several, or a folder.")],
    reference: Annotated[
        str,
        Option(metavar="NAME", help="An ECG column, or a file of beat times. {name} stands for each recording's name."),
    ],
    rate: options.Rate = None,
    channels: options.Channels = None,
    as_json: Annotated[bool, Option("--json", help="Print the figures as one object.")] = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw a Bland-Altman plot: PNG, SVG or PDF.")] = None,
    share: Annotated[
        Path | None, Option(metavar="FILE", help="Write the figures alone, with no signal or name.")
    ] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    config: options.Config = None,
    overrides: options.Overrides = None,
    state_dir: options.StateDir = None,
) -> None:
    """Check the beats that are found against an ECG or a file of beat times."""
    from restbeat.cli.batch import recordings_in
    from restbeat.exports.agreement import Agreement
    from restbeat.exports.plot import check_picture_path
    from restbeat.library.comparing import Comparison, compared
    from restbeat.system.version import version

    settings = options.settings_from(
        config, overrides, state_dir, rate_hz=rate, channels=channels, encoding=encoding, decimal=decimal
    )
    references = {file: _reference_of(file, reference) for file in recordings_in(paths, share)}
    references = {file: each for file, each in references.items() if file not in references.values()}
    if not references or (len(references) > 1 and OWN_NAME not in reference and Path(reference).is_file()):
        raise InputError("Each recording needs a reference of its own. Name them as in --reference '{name}-beats.txt'.")
    if plot:
        check_picture_path(plot)
    for out in filter(None, (plot, share)):
        options.refuse_to_overwrite(out, config, *references, *map(Path, references.values()))
    if len(references) == 1 and not paths[0].is_dir():
        done = {paths[0]: (whole := compared(*references.popitem(), settings))}
    else:
        done = _each_that_can_be(references, settings)
        whole = Comparison(Agreement.pooled([each.agreement for each in done.values()]), {"recordings": len(done)})
    if plot:
        whole.plot(plot)
    if share:
        # The delay between two clocks can give the date away.
        each = [{name: value for name, value in one.figures.items() if name != "delay_s"} for one in done.values()]
        about = {"format": SHARED_FORMAT, "restbeat": version(), "preset": settings.preset}
        share.write_text(json.dumps(about | whole.agreement.figures() | {"recordings": each}, indent=1) + "\n")
    files = {"files": {str(file): each.figures for file, each in done.items()}} if references else {}
    print(json.dumps(whole.figures | files) if as_json else whole)
    if failed := len(references.keys() - done.keys()):
        raise InputError(f"{failed} of {len(references)} recordings could not be compared, and are in no figure.")


def _reference_of(file: Path, reference: str) -> Path | str:
    if OWN_NAME in reference:
        return file.parent / reference.replace(OWN_NAME, Path(file.name.removesuffix(".gz")).stem)
    return Path(reference) if Path(reference).is_file() else reference


def _each_that_can_be(references: dict[Path, Path | str], settings: "Settings") -> dict[Path, "Comparison"]:
    from concurrent.futures import ProcessPoolExecutor

    from restbeat.library.comparing import compared

    done = {}
    with ProcessPoolExecutor() as pool:
        for file, job in {
            file: pool.submit(compared, file, each, settings) for file, each in references.items()
        }.items():
            try:
                done[file] = job.result()
                said = "{interval_error_pct} % off at {interval_coverage_pct} % coverage".format_map(done[file].figures)
            except (InputError, OSError) as error:
                said = str(error)
            print(f"{file}: {said}", file=sys.stderr)
    if not done:
        raise InputError("No recording could be compared. The lines above say why.")
    return done
