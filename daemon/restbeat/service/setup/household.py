"""The part of `setup` that asks who lies there, and in which time zone."""

from contextlib import suppress
from pathlib import Path

from restbeat.config.load import Tree, load_settings
from restbeat.errors import InputError
from restbeat.service.setup.dialogue import Dialogue, ask_for, say

SYSTEM_ZONE = Path("/etc/localtime")
ONE_SENSOR = (
    "With one sensor, two people cannot be told apart, and a partner's heart can hide that the other's has stopped. "
    "Add a sensor under the other side, and run setup again."
)


def _system_zone() -> str:
    with suppress(OSError):
        return str(SYSTEM_ZONE.readlink()).partition("zoneinfo/")[2]
    return ""


def ask_whose_and_where(tree: Tree, dialogue: Dialogue, label: str | None, time_zone: str | None) -> None:
    question = "Whose bed or room is it? Messages will say this, as in Room 4"
    ask_for(tree, "label", dialogue, label, question, tree.get("label") or "")
    ask_for(tree, "time_zone", dialogue, time_zone, "The time zone", tree.get("time_zone") or _system_zone())
    zone = load_settings(None, (), tree).time_zone
    tree.pop("time_zone", None)
    if zone and (time_zone or zone != _system_zone()):  # or it goes on following the system
        tree["time_zone"] = zone


def ask_whether_shared(
    tree: Tree, dialogue: Dialogue, shared: bool | None, left: str | None, labels: dict[str, str | None]
) -> None:
    """`labels` are by side."""
    if tree.get("places"):
        return
    if not dialogue.yes(True if left and shared is None else shared, "Do two people share it?", False):
        return
    if len(names := load_settings(None, (), tree).input.names) < 2:
        print(ONE_SENSOR)
        return
    while True:
        question = f"Which of {', '.join(names)} lie under the left side?"
        answer = dialogue.text(left, question, ",".join(names[: len(names) // 2]))
        chosen = {name.strip().casefold() for name in answer.split(",")}
        on_the_left = [name for name in names if name.casefold() in chosen]
        if len(chosen) == len(on_the_left) < len(names):
            break
        problem = f"Name some of {', '.join(names)} for the left side, and leave the others for the right."
        if left is not None:
            raise InputError(problem)
        say(problem)
    on_the_right = [name for name in names if name not in on_the_left]
    tree["places"] = {"left": {"channels": on_the_left}, "right": {"channels": on_the_right}}
    for side, label in labels.items():
        ask_for(tree, f"places.{side}.label", dialogue, label, f"Who lies on the {side}?")
