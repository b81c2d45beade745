"""`restbeat exercise`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from restbeat.cli import options
from restbeat.errors import InputError

if TYPE_CHECKING:
    from restbeat.analysis.exercise.graded import GradedTest
    from restbeat.config import Settings


def exercise(
    file: Annotated[Path | None, Argument(help="A recording; with none, the live input until Ctrl-C.")] = None,
    graph: Annotated[Path, Option("--graph", "--out", metavar="FILE", help="PDF, PNG or SVG.")] = Path("exercise.pdf"),
    pressures: Annotated[
        Path | None, Option(metavar="FILE", help="Seconds and mmHg, to fit the person's curve.")
    ] = None,
    person: options.Person = None,
    as_json: options.Json = False,
    rate: options.Rate = None,
    channels: options.Channels = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    config: options.Config = None,
    overrides: options.Overrides = None,
    state_dir: options.StateDir = None,
) -> None:
    """A graded exercise test."""
    from restbeat.analysis.exercise.result import result_of
    from restbeat.exports.exercise_graph import draw_exercise
    from restbeat.exports.plot import check_picture_path
    from restbeat.inputs.recordings.pressures import read_pressures
    from restbeat.storage.profiles import update_profile

    reading = {"rate_hz": rate, "channels": channels, "encoding": encoding, "decimal": decimal}
    settings = options.for_person(
        options.settings_from(options.or_installed(config, state_dir), overrides, state_dir, not file, **reading),
        person,
    )
    check_picture_path(graph)
    readings = read_pressures(pressures, settings.input) if pressures else None
    result = result_of(_replayed(file, settings, as_json) if file else _live(settings, as_json), readings)
    print("", *result.lines(), f"Graph             {graph}", sep="\n", file=sys.stderr if as_json else sys.stdout)
    draw_exercise(
        graph, result, f"Exercise test: {settings.person}" if settings.person != "default" else "Exercise test"
    )
    update_profile(
        settings.state_dir,
        settings.person,
        resting_bpm=result.resting_bpm,
        resting_s1=result.resting_s1,
        resting_mmhg=result.resting_mmhg,
        break_point_w=result.break_point and result.break_point.watts,
        curve=result.curve if pressures else None,
    )


def _replayed(file: Path, settings: "Settings", as_json: bool) -> "GradedTest":
    from restbeat.analysis.exercise.graded import GradedTest
    from restbeat.analysis.exercise.pipeline import ExercisePipeline
    from restbeat.inputs.recordings import open_recording
    from restbeat.outputs.exercise_log import ExerciseLog
    from restbeat.storage.profiles import read_profile

    if settings.exercise.load == "mqtt":
        raise InputError("A recording cannot take its load from MQTT. Set exercise.load to column or steps.")
    source = open_recording(file, settings.input)
    test = GradedTest(source.stream, settings, read_profile(settings.state_dir, settings.person), steers=False)
    pipeline, log = ExercisePipeline(source.stream, settings, test), ExerciseLog(as_json)
    for block in source.blocks:
        log.offer([event.payload() for event in pipeline.events(block)])
    log.offer([event.payload() for event in pipeline.flush()])
    return test


def _live(settings: "Settings", as_json: bool) -> "GradedTest":
    import asyncio

    from restbeat.analysis.exercise.graded import GradedTest
    from restbeat.inputs.live import open_input
    from restbeat.outputs.exercise_log import ExerciseLog
    from restbeat.service.station.exercising import run_exercise
    from restbeat.storage.profiles import read_profile

    source = open_input(settings.input)
    test = GradedTest(source.stream, settings, read_profile(settings.state_dir, settings.person), steers=True)
    without_page = settings.model_copy(update={"web": None})  # it shows a bed
    asyncio.run(run_exercise(without_page, source, test, ExerciseLog(as_json)))
    return test
