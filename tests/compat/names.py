"""Prints the public classes, functions and members of some modules, with their arguments, as Python finds them."""

import dataclasses
import importlib
import inspect
import json
import sys


def arguments_of(thing):
    """Each as its name, whether it may be given by place, and whether it is needed."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    fixed = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return [(each.name, each.kind is not each.KEYWORD_ONLY, each.default is each.empty) for each in fixed]


def names_in(module, also):
    """`also` are names to ask for, as a folder that was a file does not list its old ones."""
    loaded = importlib.import_module(module)
    asked = {name.rpartition(".")[2] for name in also if name.rpartition(".")[0] == module}
    for name, thing in ({name: getattr(loaded, name, None) for name in asked} | vars(loaded)).items():
        if name.startswith("_") or not (inspect.isclass(thing) or inspect.isfunction(thing)):
            continue
        own = thing.__module__ == module
        yield f"{module}.{name}", {"own": own, "arguments": arguments_of(thing)}
        if inspect.isclass(thing) and thing.__module__.startswith("restbeat"):
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            for member in (each for each in {*dir(thing), *fields} if not each.startswith("_")):
                found = inspect.getattr_static(thing, member, None)
                arguments = arguments_of(found) if inspect.isfunction(found) else None
                yield f"{module}.{name}.{member}", {"own": own, "arguments": arguments}


if __name__ == "__main__":
    wanted = json.load(sys.stdin)
    print(json.dumps({name: about for module in sys.argv[1:] for name, about in names_in(module, wanted)}))
