"""What each release offered still works, and what it stored still opens. The releases are run from git."""

import json
import os
import re
import signal
import subprocess
import sys

import pytest
import soundfile
from playwright.sync_api import expect

from restbeat.config.load import load_settings
from restbeat.inputs.registry import DRIVERS
from restbeat.inputs.simulator import Scenario, Scene
from restbeat.storage.profiles import read_profile
from tests.kit import of_type, replay, restbeat, simulate, some
from tests.releases import unpack
from tests.rig import PINS, RESTBEAT, SOON_ALARMING, free_port, wait_for
from tests.web.kit import ask, feed, serve

RELEASES = ("c7d8664", "b1aafdd", "de6a51b")
LATEST = RELEASES[-1:]  # which was held to the ones before it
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
flags = [each for each in flags if " -" in each]
fields = [f"{kind.type}: {name}" for kind in events.Event.__subclasses__() for name in kind.__dataclass_fields__]
print(json.dumps([*flags, *keys(Settings, ""), *fields]))
"""


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    return {commit: unpack(commit, tmp_path_factory.mktemp(commit)) for commit in RELEASES}


@pytest.fixture(params=RELEASES)
def released(request, releases):
    return releases[request.param]


def test_flags_settings_and_the_fields_of_events(released):
    old, new = (
        set(json.loads(subprocess.check_output([sys.executable, "-c", SURFACE], env=env))) for env in (released.env, {})
    )
    assert {"replay --rate", "pins.relay.mode=pulsed", "beat: quality"} < old
    assert old <= new | {f"input.kind={kind}" for kind in DRIVERS}


def test_its_example_settings_load(released):
    assert len([load_settings(path) for path in released.folder.glob("config/*.yaml")]) >= 8


@pytest.mark.parametrize("released", LATEST, indirect=True)
def test_topics_and_routes(released, make_broker, start_daemon, tmp_path):
    def offered(name, env):
        broker = make_broker().start()
        live = broker.subscribe("#")
        settings = {"mqtt": broker.address, "alarms": SOON_ALARMING, "state_dir": str(tmp_path / name)}
        settings["seat"] = {"enabled": True}  # the changelog's step for keeping `condition` in a bed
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


@pytest.mark.parametrize("released", some([RELEASES[0], *LATEST], 1), indirect=True)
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


def without_times(row):
    return re.sub(r"\d{4}-\d\d-\d\d[ T][\d:.]+", "", row)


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
    for old, new in zip(rows, now, strict=True):
        # The times are now the report's, which takes no account of the speed at which this night was played.
        assert without_times(new).startswith(without_times(old))
    assert len(rows) > 250
    assert "No heartbeat" in restbeat("report", "--state-dir", state, "--out", "-").stdout
    assert len(of_type(replay(tmp_path / "calls.wav", "--state-dir", state), "voice_call")) == 3
    clips = [[each["kind"] for each in of_type(replay(clip), "alarm")] for clip in state.glob("clips/*")]
    assert clips
    assert all("no_vital_signs" in kinds for kinds in clips)
    listener = broker.subscribe()
    empty = {"kind": "simulator", "scenario": "empty", "speed": 10}
    daemon = start_daemon({"mqtt": broker.address, "pins": PINS, "input": empty})
    listener.wait("alarm", kind="no_vital_signs", state="raised")
    daemon.wait_for_level("relay", 1)
    listener.wait("signs", t=40, state="pulseless")
    assert daemon.stop() == 0
    was, now = stored["people"]["default"], read_profile(state, "default").model_dump(mode="json")
    assert {name: now[name] for name in was if name != "usual"} == {name: was[name] for name in was if name != "usual"}
    assert now["usual"]["nights"] == was.get("usual", now["usual"])["nights"]  # tonight's record goes on growing


# It starts the real daemon from whatever the link points to, as the unit does.
SYSTEMCTL = """#!/bin/sh
cd {root}
[ "$1" = restart ] || exec kill -0 "$(cat pid)"
kill "$(cat pid)"; while kill -0 "$(cat pid)"; do sleep 0.1; done 2>/dev/null
(opt/restbeat/bin/restbeat run --config settings.yaml >log 2>&1 & echo $! >pid; wait) >/dev/null 2>&1 &
sleep 0.3; until grep -q watching log; do kill -0 "$(cat pid)" || exit 1; sleep 0.2; done
"""


@pytest.mark.parametrize("released", LATEST, indirect=True)
def test_an_upgrade_waits_for_an_emergency_and_can_be_undone(released, tmp_path):
    def program(path, text):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
        return path.parents[1]

    def switch(version):
        line = [RESTBEAT, "switch", version, "--root", tmp_path, "--systemctl", tmp_path / "systemctl"]
        line += ["--config", tmp_path / "settings.yaml", f"--patience={8 if version.name == 'blind' else 100}"]
        return subprocess.Popen(line, stdout=subprocess.PIPE, text=True)

    def runs(version):
        return version in (tmp_path / "opt/restbeat/bin/restbeat").read_text()

    port, versions, own = free_port(), tmp_path / "opt/restbeat-versions", f'#!/bin/sh\nexec {RESTBEAT} "$@"'
    settings = {"input": {"kind": "simulator", "speed": 10}, "state_dir": "state", "web": {"port": port}}
    (tmp_path / "settings.yaml").write_text(json.dumps(settings | {"alarms": SOON_ALARMING}))
    program(
        tmp_path / "opt/restbeat/bin/restbeat", own.replace("exec", f"PYTHONPATH={released.env['PYTHONPATH']} exec")
    )
    program(tmp_path / "systemctl", SYSTEMCTL.format(root=tmp_path))
    blind = program(versions / "blind/bin/restbeat", own + " --set 'input={kind: serial, port: gone, rate_hz: 100}'")
    good = program(versions / "good/bin/restbeat", own + " --set alarms.heart_rate_high.limit=131")
    subprocess.run([tmp_path / "systemctl", "restart"], check=True, capture_output=True)
    try:
        wait_for(lambda: "kind=heart_rate_high" in (tmp_path / "log").read_text(), "the alarm")
        with switch(good) as waiting:
            assert ("waits" in waiting.stdout.readline(), runs("PYTHONPATH")) == (True, True)
            waiting.terminate()
        os.kill(int((tmp_path / "pid").read_text()), signal.SIGTERM)
        wait_for(lambda: "stopped" in (tmp_path / "log").read_text(), "the stop")
        (tmp_path / "settings.yaml").write_text(json.dumps(settings))
        subprocess.run([tmp_path / "systemctl", "restart"], check=True, capture_output=True)
        failed = switch(blind)
        assert ("It runs as before" in failed.communicate()[0], failed.returncode, runs("PYTHONPATH")) == (
            True,
            1,
            True,
        )
        with switch(blind) as interrupted:
            wait_for(lambda: runs("port: gone") and "gone" in (tmp_path / "log").read_text(), "the blind version")
            interrupted.send_signal(signal.SIGINT)
            assert ("It runs as before" in interrupted.communicate()[0], runs("PYTHONPATH")) == (True, True)
        assert ("is watching" in switch(good).communicate()[0], runs("limit=131")) == (True, True)
        assert (switch(versions / "previous").wait(), runs("PYTHONPATH")) == (0, True)
        assert "fault" not in {event["type"] for event in feed(port)}
        assert "Heart rate is high" in released.run("export", "--state-dir", tmp_path / "state").stdout
        assert list(tmp_path.glob("var/backups/restbeat/*.zip"))
    finally:
        os.kill(int((tmp_path / "pid").read_text()), signal.SIGKILL)
