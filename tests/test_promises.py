"""What each release offered still works, and what it stored still opens. The releases are run from git."""

import json
import re
import subprocess
import sys

import pytest
import soundfile
from playwright.sync_api import expect

from restbeat.config.load import load_settings
from restbeat.inputs.registry import DRIVERS
from restbeat.inputs.simulator import Scenario, Scene
from restbeat.storage.profiles import read_profile
from tests.kit import PROJECT, of_type, replay, restbeat, simulate
from tests.rig import PINS, SOON_ALARMING, wait_for
from tests.web.kit import ask, serve

FIRST, SECOND = "c7d8664", "b1aafdd"
# The first release offers all its modules. The second offers those, and these.
ALSO_OFFERED = ("analysis.person.states", "analysis.person.observation", "analysis.person.usual")
ALSO_OFFERED += ("analysis.rhythm.pattern", "config.reach")
SURFACE = """
import json, typing, pydantic, typer.main
from restbeat import events
from restbeat.cli import app
from restbeat.config import Settings

def keys(model, path):
    for name, field in model.model_fields.items():
        yield path + name
        kinds = [field.annotation]
        for kind in kinds:
            kinds += typing.get_args(kind)
            if isinstance(kind, type) and issubclass(kind, pydantic.BaseModel):
                yield from keys(kind, f"{path}{name}.")
            elif isinstance(kind, str):
                yield f"{path}{name}={kind}"

commands = typer.main.get_command(app).commands
flags = [f"{name} {flag}" for name, each in commands.items() for given in each.params for flag in given.opts]
fields = [f"{kind.type}: {name}" for kind in events.Event.__subclasses__() for name in kind.__dataclass_fields__]
print(json.dumps([*flags, *keys(Settings, ""), *fields]))
"""


class Release:
    def __init__(self, folder):
        self.folder, self.env = folder, {"PYTHONPATH": f"{folder}/daemon:{folder}/hw"}

    def run(self, *arguments):
        return restbeat(*arguments, env=self.env)


def unpack(commit, folder):
    archive = subprocess.run(["git", "archive", commit, "daemon", "hw", "config"], cwd=PROJECT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this clone lacks commit {commit}")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return Release(folder)


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    return {commit: unpack(commit, tmp_path_factory.mktemp(commit)) for commit in (FIRST, SECOND)}


@pytest.fixture(params=[FIRST, SECOND])
def released(request, releases):
    return releases[request.param]


def modules_of(folder):
    files = (file.relative_to(root) for root in (folder / "daemon", folder / "hw") for file in root.rglob("*.py"))
    return {".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in files}


def test_classes_functions_and_their_arguments(released, releases):
    offered = modules_of(releases[FIRST].folder) | {f"restbeat.{name}" for name in ALSO_OFFERED}
    modules = sorted(name for name in offered & modules_of(released.folder) if not name.endswith("__main__"))
    command = [sys.executable, PROJECT / "tests/compat/names.py", *modules]
    listed = subprocess.check_output(command, env=released.env, input=b"[]")
    old, new = json.loads(listed), json.loads(subprocess.check_output(command, env={}, input=listed))
    # This argument of Frame took a type that is internal, so no program can have passed it.
    old["restbeat.analysis.frame.Frame"]["arguments"] = [
        each for each in old["restbeat.analysis.frame.Frame"]["arguments"] if each[0] != "among"
    ]
    assert old["restbeat.alarms.engine.AlarmEngine.acknowledge"]["own"]
    assert [name for name, was in old.items() if was["own"] and not still_fits(was, new.get(name))] == []


def still_fits(old, new):
    """Every call that the old arguments allowed is allowed by the new ones."""
    if new is None or old["arguments"] is None:
        return new is not None
    before, now = old["arguments"], new["arguments"] or []
    names, placed = [each[0] for each in before], [each[0] for each in before if each[1]]
    needed = {name for name, _, is_needed in now if is_needed}
    return (
        [each[0] for each in now if each[1]][: len(placed)] == placed
        and set(names) <= {each[0] for each in now}
        and needed <= {name for name, _, is_needed in before if is_needed}
    )


def test_flags_settings_and_the_fields_of_events(released):
    old, new = (
        set(json.loads(subprocess.check_output([sys.executable, "-c", SURFACE], env=env))) for env in (released.env, {})
    )
    assert {"replay --rate", "pins.relay.mode=pulsed", "beat: quality"} < old
    assert old <= new | {f"input.kind={kind}" for kind in DRIVERS}


def test_its_example_settings_load(released):
    assert len([load_settings(path) for path in released.folder.glob("config/*.yaml")]) >= 8


def test_topics_and_routes(released, make_broker, start_daemon, tmp_path):
    def offered(name, env):
        broker = make_broker().start()
        live = broker.subscribe("#")
        settings = {"mqtt": broker.address, "alarms": SOON_ALARMING, "state_dir": str(tmp_path / name)}
        daemon, port = serve(start_daemon, settings, env=env)
        alarm = live.wait("alarm", state="raised")
        routes = {path: ask(port, path).status for path in ("/", "/feed", "/nights", "/trends")}
        assert json.load(ask(port, "/acknowledge", {"alarm_id": alarm["alarm_id"]})) == {"changed": True}
        live.wait("alarm", state="acknowledged")
        live.wait("health")
        late = broker.subscribe("#")
        wait_for(lambda: late.texts("signs"))
        assert daemon.stop() == 0
        kept = {each.topic for each in late.messages if each.retain}
        return {(each.topic, each.qos, each.topic in kept) for each in live.messages} | routes.items()

    old, new = offered("old", released.env), offered("new", {})
    assert ("restbeat/bed/alarms", 1, True) in old
    assert old - new == set()


@pytest.mark.parametrize("older", ["ward", "station"])
def test_a_ward_and_a_station_of_different_releases(older, released, page, broker, start_daemon, tmp_path):
    envs = {older: released.env}
    ward = {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}
    _, port = serve(start_daemon, ward, command="ward", env=envs.get("ward"))
    station = start_daemon({"mqtt": broker.address, "pins": PINS, "alarms": SOON_ALARMING}, env=envs.get("station"))
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("body")).to_contain_text("Heart rate is high")
    page.get_by_role("button", name=re.compile("^Acknowledge")).first.click()
    wait_for(lambda: station.levels("relay")[-2:] == ["1", "0"], lambda: station.log)


def test_its_state_directory_opens_whole(released, broker, start_daemon, tmp_path):
    state = tmp_path / "state"
    for seed in range(3):
        saying = Scenario("", lambda second: Scene(says="help" if second == 1 else None), ("a",), 4000)
        soundfile.write(tmp_path / f"{seed}.wav", simulate(saying, 3, seed)[1][0] / 4096, 4000)
    released.run("enrol", "help", *tmp_path.glob("?.wav"), "--state-dir", state)
    released.run("simulate", "calling", "--seconds", 35, "--out", tmp_path / "calls.wav")
    released.run("simulate", "resting", "--seconds", 240, "--out", tmp_path / "rest.csv")
    released.run("baseline", tmp_path / "rest.csv", "--cuff", "120/80", "--state-dir", state)
    night = {"input": {"kind": "simulator", "scenario": "arrest", "speed": 1000, "seconds": 180}}
    assert start_daemon(night, env=released.env).finish() == 0
    stored = json.loads((state / "profiles.json").read_text())
    rows = released.run("export", "--state-dir", state).stdout.splitlines()

    now = restbeat("export", "--state-dir", state).stdout.splitlines()
    assert [new[: len(old)] for old, new in zip(rows, now, strict=True)] == rows
    assert len(rows) > 250
    assert "No heartbeat" in restbeat("report", "--state-dir", state, "--out", "-").stdout
    assert len(of_type(replay(tmp_path / "calls.wav", "--state-dir", state), "voice_call")) == 3
    clips = [[each["kind"] for each in of_type(replay(clip), "alarm")] for clip in state.glob("clips/*")]
    assert clips
    assert all("no_vital_signs" in kinds for kinds in clips)
    listener = broker.subscribe()
    daemon = start_daemon({"mqtt": broker.address, "pins": PINS, "input": {"kind": "simulator", "scenario": "empty"}})
    listener.wait("alarm", kind="no_vital_signs", state="raised")
    daemon.wait_for_level("relay", 1)
    listener.wait("signs", t=40, state="pulseless")
    assert daemon.stop() == 0
    was, now = stored["people"]["default"], read_profile(state, "default").model_dump(mode="json")
    assert {name: now[name] for name in was if name != "usual"} == {name: was[name] for name in was if name != "usual"}
    assert now["usual"]["nights"] == was.get("usual", now["usual"])["nights"]  # tonight's record goes on growing
