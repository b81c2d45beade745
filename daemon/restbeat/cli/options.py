"""The options that commands share."""

import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from restbeat.errors import InputError
from restbeat.system import installed

if TYPE_CHECKING:
    from restbeat.config import Settings

TIME_FORMATS = ["%Y-%m-%d", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M"]

Config = Annotated[Path | None, Option("--config", metavar="FILE", help="A YAML file of settings.")]
Overrides = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting; may be repeated.")]
StateDir = Annotated[Path | None, Option("--state-dir", metavar="DIR", help="Where history, words and profiles live.")]
Rate = Annotated[float | None, Option("--rate", metavar="HZ", help="Samples a second, where the file does not say.")]
Channels = Annotated[str | None, Option("--channels", metavar="A,B", help="Columns to use; by default every signal.")]
Intervals = Annotated[bool, Option("--intervals", help="The file lists beat-to-beat intervals, in ms or s.")]
Json = Annotated[bool, Option("--json", help="Print one event a line instead of a summary.")]
Person = Annotated[str | None, Option("--person", metavar="NAME", help="Whose profile to use.")]
Place = Annotated[str | None, Option("--place", metavar="NAME", help="Which side of a shared bed.")]
Encoding = Annotated[str | None, Option("--encoding", metavar="NAME", help="The file's encoding, if misjudged.")]
Decimal = Annotated[str | None, Option("--decimal", metavar="point|comma", help="The file's decimal mark, if unclear.")]


def or_installed(config: Path | None, state_dir: Path | None, file: Path = installed.STATION_SETTINGS) -> Path | None:
    """A command that names neither its settings nor a state directory is about the installed station."""
    return file if not (config or state_dir) and os.access(file, os.R_OK) else config


def become_root_if_installed() -> None:
    """Runs the same command again under sudo, which may ask for a password."""
    if os.geteuid() and installed.STATION_SETTINGS.exists():
        print("This changes the installed station, so it runs under sudo.", file=sys.stderr, flush=True)
        os.execvp("sudo", ["sudo", sys.executable, "-P", "-m", "restbeat", *sys.argv[1:]])


def settings_from(
    config: Path | None, overrides: list[str] | None, state_dir: Path | None, live: bool = False, **of_input: Any
) -> "Settings":
    from restbeat.config.load import load_settings
    from restbeat.inputs.registry import driver_of
    from restbeat.languages import use_language
    from restbeat.system.logs import configure_logs, configure_logs_when_used

    if config and config.absolute().parent == installed.SETTINGS_FOLDER:
        installed.use_the_units_environment()
    given = {name: value for name, value in of_input.items() if value is not None}
    options: dict[str, Any] = {"state_dir": state_dir} if state_dir else {}
    if "channels" in given:
        # Picking columns keeps the roles that the settings give them.
        known = {each.name.casefold(): each for each in load_settings(config, overrides or ()).input.all_channels}
        names = [name.strip() for name in given["channels"].split(",")]
        given["channels"] = [known.get(name.casefold(), name) for name in names]
        given["others"] = []
    settings = load_settings(config, overrides or (), options | ({"input": given} if given else {}))
    # A station loads all that it needs before it begins to watch.
    (configure_logs if live else configure_logs_when_used)(settings.log_level)
    use_language(settings.language)
    if settings.time_zone:
        os.environ["TZ"] = settings.time_zone  # helper processes inherit it
        time.tzset()
    for each in settings.input.each_alone():
        driver_of(each.kind)
    if live and "kind" not in settings.input.model_fields_set:
        # Simulated figures must never pass for a person's by default.
        raise InputError(
            "No input is set. Run `restbeat setup`, or pass --config FILE with an input.kind. An installed station "
            "needs sudo."
        )
    return settings


def refuse_to_overwrite(out: Path, *inputs: Path | None) -> None:
    if any(each and out.exists() and each.exists() and out.samefile(each) for each in inputs):
        raise InputError(f"{out} is also the input. Choose another name for the result.")


def for_person(settings: "Settings", person: str | None) -> "Settings":
    if person is not None and not 0 < len(person.strip()) <= 64:
        raise InputError("Give --person a name of 1 to 64 characters.")
    return settings.model_copy(update={"person": person.strip()}) if person else settings
