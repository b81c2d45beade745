"""Falls, turning, sitting up and knocking, by what rings and what is published."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml
from jinja2 import Template

from restbeat.analysis.monitor import Monitor
from restbeat.analysis.pipeline import Pipeline
from restbeat.config.load import load_settings
from restbeat.config.outputs import PinSettings
from restbeat.dsp.block import Block
from restbeat.events import Alarm
from restbeat.inputs.simulator import SCENARIOS, Scenario, Scene, care
from restbeat.outputs.pins import Pins
from restbeat.safety.learning.their_night import their_night, with_minute_in_bed
from restbeat.safety.learning.usual import LearnedNight
from restbeat.storage.judge_state import JudgeRecord
from restbeat_hw.emulator.gpio import EmulatedGpio
from scripts.benchmarks import care as bench
from scripts.scenes.care import knocking
from tests.kit import (
    PROJECT,
    SHARED,
    analyse,
    needs_recordings,
    of_type,
    raised,
    recording,
    replay,
    restbeat,
    simulate,
    values,
    watch,
)
from tests.rig import PINS
from tests.web.kit import ask, serve

SOON = "alarms.not_back.delay_s=60"


@pytest.fixture(scope="module")
def gets_up():
    """At 145 s, for good."""
    return simulate("sits-up", 260)[:2]


def monitor_of(stream, *overrides, hour=None):
    monitor = Monitor(Pipeline(stream, load_settings(None, overrides)))
    monitor.alarms.minute_of_day = hour and round(60 * hour)
    return monitor


def fed(monitor, samples, from_s, to_s):
    return [event.payload() for event in monitor.feed(Block(samples[:, 250 * from_s : 250 * to_s]))]


@pytest.mark.parametrize(
    ("hour", "later", "rings"), [(3, 3, True), (5.9, 6.5, True), (7, 7, False), (21.9, 22.5, False)]
)
def test_an_exit_in_their_night_rings_once(hour, later, rings, gets_up):
    monitor = monitor_of(gets_up[0], SOON, "alarms.silence_s=5", hour=hour)
    events = fed(monitor, gets_up[1], 0, 170)
    monitor.alarms.minute_of_day = round(60 * later)
    events += fed(monitor, gets_up[1], 170, 235)
    monitor.alarms.acknowledge()
    events += fed(monitor, gets_up[1], 235, 260)
    assert raised(events) == [("not_back", pytest.approx(218, abs=8))] * rings
    assert values(events, "bed_state", "state")[-3:] == ["awake", "sitting_up", "out"]


def test_it_is_on_in_a_bed_alone_and_coming_back_ends_it():
    on = [
        each
        for each in ("bed", "pillow", "chair", "car-seat", "pet")
        if load_settings(None, [f"preset={each}"]).alarms.not_back.enabled
    ]
    assert on == ["bed", "pillow"]
    assert values(watch("exit", 300, SOON), "alarm", "state") == ["raised", "cleared"]


def test_making_the_bed_is_no_exit():
    assert not raised(watch(lambda second: Scene(present=False, moving=30 <= second < 70), 200, SOON))


def test_away_holds_it_also_once_the_watch_is_resumed(gets_up):
    monitor = monitor_of(gets_up[0], SOON)
    fed(monitor, gets_up[1], 0, 170)
    watching = monitor.alarms.mode
    monitor.alarms.set_mode(watching.marked_away(170, None))
    events = fed(monitor, gets_up[1], 170, 230)
    monitor.alarms.set_mode(watching)
    assert not raised(events + fed(monitor, gets_up[1], 230, 260))


@pytest.mark.parametrize(("gap_s", "rings"), [(60, False), (1900, True)])
def test_the_time_out_of_bed_runs_on_through_a_restart(gap_s, rings, gets_up):
    before, after = monitor_of(gets_up[0]), monitor_of(gets_up[0], hour=9)
    fed(before, gets_up[1], 0, 180)
    after.resume(
        JudgeRecord.model_validate_json(JudgeRecord(state=before.alarms.state()).model_dump_json()).state, gap_s
    )
    events = fed(after, gets_up[1], 180, 220)
    assert [kind for kind, _ in raised(events)] == ["not_back"] * rings
    assert of_type(events, "bed_state")[-1]["since_t"] == pytest.approx(-gap_s - 22, abs=8)


def night_of(*stays):
    kept = ()
    for first_h, last_h in stays:
        for minute in range(round(60 * first_h), round(60 * last_h)):
            kept = with_minute_in_bed(kept, minute % 1440)
    return LearnedNight(stays=kept)


@pytest.mark.quick
def test_their_hours_are_learned_from_neither_naps_nor_one_fall():
    usual, fall = night_of((13, 15), (20, 26), (26.2, 29)), night_of((20, 25))
    assert their_night([usual, usual]) == "22:00-06:00"
    assert their_night([usual, fall, usual, usual]) == "20:00-04:39"
    assert their_night([night_of((25, 34))] * 3) == "00:00-09:39"


def test_sitting_up_warns_before_the_exit_and_a_turn_does_not(gets_up):
    assert raised(analyse(*gets_up, "alarms.sitting_up=true"))[0] == ("sitting_up", pytest.approx(130, abs=5))
    assert not raised(watch(turning, 260, "alarms.sitting_up=true"))


def test_with_a_weight_sensor_an_exit_rings_within_three_seconds():
    scenario = replace(
        SCENARIOS["exit"],
        channels=("upper", "lower", "weight"),
        script=lambda s: Scene(present=s % 200 < 100, moving=95 <= s % 200 < 110 or s % 200 > 193),
    )
    assert raised(watch(scenario, 330, "alarms.bed_exit=true")) == [
        ("bed_exit", pytest.approx(at, abs=1)) for at in (102, 302)
    ]


def turning(second):
    """A twitch at 50 s, an arm at 80 s, and a turn at 150 s."""
    posture = "back" if second < 153 else "side"
    return Scene(
        moving=second == 50 or 80 <= second < 86 or 150 <= second < 158, posture=posture, contact=care.CONTACT[posture]
    )


@pytest.mark.parametrize("sensors", [3, 1])
def test_only_a_turn_ends_the_wait_for_one(sensors):
    scenario = Scenario(
        "",
        lambda s: replace(turning(s), contact=turning(s).contact[1:2] if sensors == 1 else turning(s).contact),
        ("upper", "middle", "lower")[:sensors],
    )
    events = watch(scenario, 250, "alarms.turn_due.delay_s=120")
    assert [(each["by"], each["t"]) for each in of_type(events, "turn")] == [("self", pytest.approx(171, abs=5))]
    assert [(each["state"], each["t"]) for each in of_type(events, "alarm")] == [
        ("raised", pytest.approx(123, abs=3)),  # from when they were first felt
        ("cleared", pytest.approx(171, abs=5)),
    ]
    assert values(events, "activity", "unmoved_s") == pytest.approx([57, 117, 9, 69], abs=5)
    assert [level > 0 for level in values(events, "activity", "level")] == [True, True, True, False]


def test_stillness_is_sleep_only_while_they_are_felt_to_be_well():
    def script(second):
        return Scene(bpm=0, depth=0) if second > 850 else Scene(moving=700 < second < 800 and second % 20 < 4)

    states = values(watch(script, 900, "sleep.enabled=true"), "bed_state", "state")
    assert states == [None, "awake", "asleep", "awake", "restless", None]


@pytest.mark.parametrize("rate_hz", [100, 250, 4000])
def test_only_their_own_knock_calls(rate_hz):
    signal = simulate("knocking", 70, rate_hz=rate_hz)[:2]
    assert raised(analyse(*signal, "alarms.knock_call.pattern=3 3")) == [("knock_call", pytest.approx(66, abs=1))]
    assert not raised(analyse(*signal, "alarms.knock_call.pattern=2-3"))


@needs_recordings
def test_made_knocks_on_a_real_sleeper_and_none_beside_other_things():
    stream, samples = recording(f"bed/{min(SHARED.glob('recordings/bed/s24*.json')).stem}")
    assert sum(bench.knock_is_heard(samples, round(stream.rate_hz), seed) for seed in range(40)) >= 36
    assert bench.calls_in(samples, stream.rate_hz) == 0
    assert sum(bench.calls_beside(SHARED, "validation", family, 0) for family in bench.BESIDE[:4]) == 0


def test_a_knock_is_enrolled_from_recordings(tmp_path):
    for seed in range(3):
        samples = simulate("resting", 25, seed)[1]
        knock = knocking(np.random.default_rng(seed), [2, 4], 250)
        samples[:, 2000 : 2000 + len(knock)] += 900 * knock
        np.save(tmp_path / f"{seed}.npy", samples.T)
    own = "--set=input.rate_hz=250", "--state-dir", tmp_path
    assert "not felt twice" in restbeat("enrol", "--knock", tmp_path / "0.npy", *own, status=2).stderr
    assert "2-4" in restbeat("enrol", "--knock", tmp_path / "0.npy", tmp_path / "1.npy", *own).stdout
    assert restbeat("enrol", "--list", *own).stdout == "2-4\ta knock\n"
    events = replay(tmp_path / "2.npy", *own)  # sharp enough to be taken for a radio's spikes
    assert ([kind for kind, _ in raised(events)], of_type(events, "fault")) == (["knock_call"], [])


@pytest.mark.parametrize("lasts", [3, None], ids=["spikes", "steps of the level"])
def test_electrical_trouble_in_the_pattern_of_the_knock_does_not_call(lasts):
    stream, samples, _ = simulate("resting", 30)
    for number, at_s in enumerate((15.1, 15.5, 15.9, 17.1, 17.5, 17.9)):
        samples[:, round(250 * at_s) :][:, :lasts] += 1200 * (-1) ** number
    assert not raised(analyse(stream, samples, "alarms.knock_call.pattern=3-3"))


def test_a_knock_is_enrolled_on_the_page_without_ringing_and_is_answered_by_a_beep(broker, start_daemon):
    source = {"kind": "file", "path": str(broker.folder / "a.npy"), "rate_hz": 250, "speed": 10}
    alarms = {"knock_call": {"buzzer": False, "pattern": "3-3"}}
    np.save(source["path"], simulate(lambda s: Scene(knocks=care.knocks_in(s % 25 - 20) * (s > 30)), 200)[1].T)
    listener = broker.subscribe()
    daemon, port = serve(start_daemon, {"input": source, "alarms": alarms, "pins": PINS, "mqtt": broker.address})
    assert ask(port, "/knock/enrol", {}).status == 200
    assert listener.wait("alarm", kind="knock_call")["t"] > 90
    assert "Learned the knock 3-3" in json.load(ask(port, "/words"))["lines"][0]
    daemon.wait_for_log("level_now=1 pin=buzzer")
    daemon.wait_for_level("buzzer", 0)
    assert daemon.levels("relay") == ["0", "1"]


@pytest.mark.quick
@pytest.mark.parametrize(
    ("choice", "on_the_second"),
    [({}, {"bed_exit", "sensor_fault"}), ({"kinds": "bed_exit, voice_call"}, {"bed_exit", "voice_call"})],
)
def test_each_alarm_takes_one_relay_and_a_test_both(choice, on_the_second):
    gpio, alarms = EmulatedGpio(), load_settings(None, []).alarms
    pins = Pins(PinSettings(relay={"pin": 6}, second_relay={"pin": 13} | choice), gpio)
    for kind in ("no_vital_signs", "bed_exit", "sensor_fault", "voice_call", "test"):
        pins.show([Alarm(0, kind, kind, "raised", alarms.of(kind).priority, "")], alarms)
        assert gpio.levels == {6: kind not in on_the_second, 13: kind in {*on_the_second, "test"}}


def test_the_night_light_follows_the_published_state(gets_up):
    automation = yaml.safe_load((PROJECT / "config/home-assistant/night-light.yaml").read_text())
    assert automation["triggers"][0]["topic"].endswith("/bed_state")
    lights = Template(automation["actions"][0]["if"][0]["value_template"])
    states = of_type(analyse(*gets_up), "bed_state")
    assert [lights.render(trigger={"payload_json": each}) for each in states[-3:]] == ["False", "True", "True"]
