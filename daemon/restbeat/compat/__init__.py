"""Released names that today's code no longer uses. Only the package's root imports this, to install the table."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from operator import attrgetter
from types import ModuleType

# Each released module that has moved, and where it is now. None stands for a folder that has gone.
OLD_PATHS: dict[str, str | None] = {
    "alarms": None,
    "alarms.baseline": "compat.baseline",
    "alarms.engine": "safety.alarms",
    "alarms.machine": "compat.alarm_machine",
    "alarms.monitor": "safety.monitor",
    "alarms.rules": "compat.rules",
    "alarms.situation": "compat.situation",
    "alarms.ward": "safety.ward.ward",
    "analysis.bands": "analysis.clean.bands",
    "analysis.breathing.breathing": "compat.breathing",
    "analysis.fetal": "analysis.extras.fetal",
    "analysis.heart.heart": "compat.heart",
    "analysis.heart.liveness": "compat.liveness",
    "analysis.movement": "analysis.body.movement",
    "analysis.optional": "analysis.extras.optional",
    "analysis.person": None,
    "analysis.person.memory": "analysis.body.memory",
    "analysis.person.observation": "compat.observation",
    "analysis.person.states": "compat.states",
    "analysis.person.usual": "safety.learning.usual",
    "analysis.posture": "analysis.extras.posture",
    "analysis.presence": "compat.presence",
    "analysis.sensors": "analysis.sensors.states",
    "analysis.supervisor": "analysis.extras.supervisor",
    "inputs.learned": "storage.learned",
    "inputs.profiles": "storage.profiles",
    "inputs.ward_messages": "service.ward.messages",
    "inputs.words": "storage.words",
    "outputs.broker": "broker",
    "outputs.clips": "storage.clips",
    "outputs.database": "storage.database",
    "outputs.exercise_graph": "exports.exercise_graph",
    "outputs.gpio": "outputs.pins",
    "outputs.history": "storage.history",
    "outputs.history_reader": "storage.history_reader",
    "outputs.home_assistant": "outputs.mqtt.home_assistant",
    "outputs.mqtt": "outputs.mqtt.output",
    "outputs.outbox": "storage.outbox",
    "outputs.plot": "exports.plot",
    "outputs.profile_keeper": "storage.baseline_writer",
    "outputs.recorder": "exports.recorder",
    "outputs.spreadsheet": "exports.spreadsheet",
    "outputs.summary": "exports.summary",
    "outputs.worker": "worker",
    "service.checkup": "service.doctor.checks",
    "service.exercising": "service.station.exercising",
    "service.station": "service.station.station",
    "service.usage": "service.station.usage",
    "service.ward": "service.ward.ward",
}


# By today's module, each released name that has changed or moved, and the members of released classes that have.
OLD_NAMES = {
    "dsp.spectra": {"spread": "dsp.kernels:spread"},
    "analysis.frame": {"Frame.among": "batch"},
    "analysis.sensors.states": {"Sensors.instead": "loose_cause"},
    "service.enrolling": {"Ear": "SoundFinder", "Sitting": "Enrolment", "Enrolment.ear": "finder"},
    "service.station.station": {"Station.state_keeper": "state_writer", "Station.profile_keeper": "profile_writer"},
    "storage.baseline_writer": {"ProfileKeeper": "BaselineWriter"},
}


class OldPathFinder:
    """Lets an old import path give the very module that has taken its place."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        package, _, own = name.partition(".")
        if package != "restbeat" or not (own in OLD_PATHS or own in OLD_NAMES):
            return None
        if own in OLD_NAMES or _is_now_a_folder(own):
            spec = PathFinder.find_spec(name, path)
            if spec and spec.origin:
                spec.loader = _WithOldNames(name, spec.origin)
            return spec
        return ModuleSpec(name, _Forwarder(), is_package=OLD_PATHS[own] is None)


def _is_now_a_folder(own: str) -> bool:
    return (OLD_PATHS.get(own) or "").startswith(f"{own}.")


class _Forwarder(Loader):
    def exec_module(self, module: ModuleType) -> None:
        if new := OLD_PATHS[module.__name__.removeprefix("restbeat.")]:
            sys.modules[module.__name__] = import_module(f"restbeat.{new}")


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        own = module.__name__.removeprefix("restbeat.")
        for old, new in OLD_NAMES.get(own, {}).items():
            owner, _, member = old.rpartition(".")
            if owner:
                setattr(getattr(module, owner), member, property(attrgetter(new)))
            else:
                home, _, name = new.rpartition(":")
                setattr(module, old, getattr(import_module(f"restbeat.{home}") if home else module, name))
        if _is_now_a_folder(own):
            vars(module)["__getattr__"] = partial(_from_inside, f"restbeat.{OLD_PATHS[own]}")


def _from_inside(module: str, name: str) -> object:
    """A file that has become a folder still gives its names. They are imported only when they are asked for."""
    if name.startswith("_") or find_spec(f"{module.rpartition('.')[0]}.{name}"):
        raise AttributeError(name)
    return getattr(import_module(module), name)
