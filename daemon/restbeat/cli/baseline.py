"""`restbeat baseline`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from restbeat.cli import options
from restbeat.errors import InputError


def baseline(
    file: Annotated[Path, Argument(help="A recording of the person sitting at rest.")],
    cuff: Annotated[str | None, Option(metavar="120/80", help="A cuff's reading at the recording's end.")] = None,
    person: options.Person = None,
    rate: options.Rate = None,
    channels: options.Channels = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    config: options.Config = None,
    overrides: options.Overrides = None,
    state_dir: options.StateDir = None,
) -> None:
    """Store a person's resting baseline and cuff calibration for the seat method."""
    from restbeat.analysis.pipeline import Pipeline
    from restbeat.cli.playback import with_progress
    from restbeat.events import Condition, RestingBaseline
    from restbeat.inputs.recordings import open_recording
    from restbeat.storage.profiles import update_profile

    reading = {"rate_hz": rate, "channels": channels, "encoding": encoding, "decimal": decimal}
    overrides = [*(overrides or ()), "seat.enabled=true"]
    settings = options.for_person(
        options.settings_from(options.or_installed(config, state_dir), overrides, state_dir, False, **reading), person
    )
    if settings.places:
        raise InputError("A baseline is for the seat method, which takes one person. Leave out places.")
    mmhg = _cuff_mmhg(cuff) if cuff else None
    source, power, scale = open_recording(file, settings.input), None, None
    pipeline = Pipeline(source.stream, settings)
    for event in (event for block in with_progress(source, file.name) for event in pipeline.feed(block)):
        if isinstance(event, RestingBaseline):
            power = event.power
        elif mmhg and isinstance(event, Condition) and event.systolic_index and event.diastolic_index:
            scale = mmhg[0] / event.systolic_index, mmhg[1] / event.diastolic_index
    minutes = (settings.seat.load_s + settings.seat.slope_s) / 60
    needs = f"A baseline takes {minutes:.0f} still minutes with a clear heartbeat"
    if not (power or scale):
        raise InputError(f"{file} has too little rest. {needs}, and --cuff takes {settings.seat.slope_s / 60:.0f}.")
    update_profile(settings.state_dir, settings.person, resting_power=power, mmhg_per_index=scale)
    stored = " and ".join(name for name, value in (("resting baseline", power), ("cuff calibration", scale)) if value)
    print(f"Stored the {stored} of {settings.person} in {settings.state_dir}." + ("" if power else f" {needs}."))


def _cuff_mmhg(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{2,3})\s*/\s*(\d{2,3})\s*", text)
    if not match or not 30 <= int(match[2]) < int(match[1]) <= 300:
        raise InputError(f"{text!r} is no cuff reading. Give systolic over diastolic mmHg, as in --cuff 120/80.")
    return int(match[1]), int(match[2])
