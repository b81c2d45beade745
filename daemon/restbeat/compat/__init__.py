"""Released names that today's code no longer uses. Only the package's root imports this, to install the table."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each released module that has moved, and where it is now. None stands for a folder that has gone.
OLD_PATHS = {
    "alarms": None,
    "alarms.baseline": "compat.baseline",
    "alarms.engine": "safety.alarms",
    "alarms.machine": "compat.alarm_machine",
    "alarms.monitor": "safety.monitor",
    "alarms.rules": "compat.rules",
    "alarms.situation": "compat.situation",
    "alarms.ward": "safety.ward.ward",
    "analysis.person": None,
    "analysis.person.memory": "analysis.body.memory",
    "analysis.person.observation": "compat.observation",
    "analysis.person.states": "compat.states",
    "analysis.presence": "compat.presence",
    "analysis.person.usual": "safety.learning.usual",
}


class OldPathFinder:
    """Lets an old import path give the very module that has taken its place."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "restbeat" or old not in OLD_PATHS:
            return None
        return ModuleSpec(name, self, is_package=OLD_PATHS[old] is None)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if new := OLD_PATHS[module.__name__.removeprefix("restbeat.")]:
            sys.modules[module.__name__] = import_module(f"restbeat.{new}")
