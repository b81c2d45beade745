"""What the judge has stored opens in the middle of an emergency, whichever release stored it."""

import json
from pathlib import Path

import pytest

from restbeat.storage.judge_state import JudgeRecord
from tests.releases import unpack
from tests.rig import PINS, wait_for
from tests.web.kit import ask, feed, serve

EMPTY = {"input": {"kind": "simulator", "scenario": "empty", "speed": 10}, "pins": PINS}


def shape(schema):
    """Without the words that describe it."""
    if not isinstance(schema, dict):
        return list(map(shape, schema)) if isinstance(schema, list) else schema
    return {name: shape(each) for name, each in schema.items() if name not in ("title", "description")}


@pytest.mark.quick
def test_the_schema_changes_only_with_its_version():
    released = json.loads(
        Path(__file__).with_name(f"judge-{JudgeRecord.model_fields['version'].default}.json").read_text()
    )
    assert shape(JudgeRecord.model_json_schema()) == released, "give it a new version, a migration and a new file here"


def summary_of(port):
    return next((each for each in feed(port) if each["type"] == "summary"), {})


def test_an_emergency_that_de6a51b_held_by_a_pause_sounds_when_the_pause_is_over(start_daemon, tmp_path):
    """No alarm is active, so the judge's own record is all that knows of it."""
    stops = {"input": {"kind": "simulator", "scenario": "breathing-stops", "speed": 30}, "pins": PINS}
    (tmp_path / "old").mkdir()
    old, port = serve(start_daemon, stops, env=unpack("de6a51b", tmp_path / "old").env)
    assert ask(port, "/pause", {"seconds": 3600}).status == 200
    wait_for(lambda: summary_of(port).get("episodes") == ["breathing_stopped"], lambda: old.log)
    assert (old.stop(), old.levels("relay")) == (0, ["0"])
    new, port = serve(start_daemon, EMPTY)
    wait_for(lambda: "breathing_stopped" in summary_of(port).get("episodes", ()), lambda: new.log)
    assert ("Alarms are paused" in summary_of(port)["message"], new.levels("relay")) == (True, ["0"])
    assert ask(port, "/resume", {}).status == 200
    new.wait_for_level("relay", 1)
    assert "part=memory" not in new.log


@pytest.mark.parametrize("change", [{"version": 99}, {"state": {"known": {"episodes": {"no such kind": 1}}}}])
def test_a_record_that_cannot_be_read_is_a_fault_and_the_arrest_still_sounds(change, start_daemon):
    first = start_daemon({"input": {"kind": "simulator", "scenario": "arrest", "speed": 500, "seconds": 130}})
    assert (first.finish(), "state=raised" in first.log) == (0, False)
    stored = json.loads((path := first.state_dir / "station.json").read_text())
    path.write_text(json.dumps(stored | {"judge": stored["judge"] | change}))
    second = start_daemon(EMPTY)
    second.wait_for_log("judge's record.*part=memory")
    second.wait_for_log("kind=no_vital_signs state=raised")
