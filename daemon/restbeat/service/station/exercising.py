"""An exercise test on the live input, with the station's pins, broker and history."""

from restbeat.analysis.exercise.graded import GradedTest
from restbeat.analysis.exercise.pipeline import ExercisePipeline
from restbeat.config import Settings
from restbeat.errors import InputError
from restbeat.inputs.live import LiveInput
from restbeat.outputs import Output
from restbeat.outputs.commands import parse_load
from restbeat.service.station.station import Station


async def run_exercise(settings: Settings, source: LiveInput, test: GradedTest, shown_on: Output) -> None:
    station = Station(
        settings.model_copy(update={"places": {}}), source, lambda stream, *_: ExercisePipeline(stream, settings, test)
    )
    station.places[0].outputs.append(shown_on)
    if test.load_from == "mqtt":
        if settings.mqtt is None:
            raise InputError("exercise.load is mqtt, but there is no broker. Add an mqtt section.")

        def take_load(data: bytes) -> None:
            test.watts = parse_load(data)

        station.served[0].commands["load"] = take_load
    await station.run()
