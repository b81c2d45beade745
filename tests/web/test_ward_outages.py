"""A ward that is cut off, restarted, or told things twice."""

import json
import signal

from playwright.sync_api import expect

from restbeat.service.ward.messages import take_message
from restbeat.service.ward.stations import Ward
from tests.rig import PINS, SOON_ALARMING, wait_for
from tests.web.kit import ask, row_of, serve
from tests.web.test_emergency import press

CALL = {"alarm_id": "1", "kind": "voice_call", "state": "raised", "priority": "high", "message": "Someone called."}
ALARMING = {"alarms": SOON_ALARMING | {"silence_s": 3600}, "pins": PINS}


def heard_ward():
    ward = Ward({}, 180, 0)
    ward.connected(0)
    tell(ward, "heart_rate", {"bpm": 60, "id": "a-1"}, 0)
    return ward


def tell(ward, leaf, message, now_s):
    take_message(ward, f"restbeat/bed/{leaf}", json.dumps(message).encode(), False, now_s)
    return [(alarm.kind, alarm.state) for alarm in ward.row("bed", now_s).alarms]


def test_an_ended_alarm_does_not_come_back_unless_its_station_rings_it_anew():
    ward, raised = heard_ward(), CALL | {"id": "a-5"}
    tell(ward, "alarm", raised, 6)
    tell(ward, "alarm", CALL | {"id": "a-9", "state": "cleared"}, 7)
    assert tell(ward, "alarm", raised, 8) == tell(ward, "alarms", [raised], 8) == []
    assert tell(ward, "alarm", CALL | {"id": "b-1"}, 9) == [("voice_call", "raised")]


def test_an_alarm_that_only_the_stations_list_of_ended_ones_tells_of_is_missed_once():
    ward = heard_ward()
    for _ in range(2):
        assert tell(ward, "ended_alarms", [CALL | {"id": "a-9", "state": "cleared"}], 9) == []
    assert ([alarm.was_missed for alarm in ward.recent], len(ward.never_shown)) == ([True], 1)


def test_a_station_that_falls_silent_and_then_goes_offline_is_one_alarm():
    ward = heard_ward()
    ward.look_for_losses(20)
    before = ward.row("bed", 20).alarms
    ward.note_status("bed", False, True, 21)
    ward.look_for_losses(30)
    assert ward.row("bed", 30).alarms == before != ()


def test_two_stations_of_one_name_are_told_of_and_do_not_end_each_others_alarms():
    ward = heard_ward()
    tell(ward, "heart_rate", {"bpm": 80, "id": "b-1"}, 1)
    assert ward.row("bed", 1).faults == {}  # so far it is a restart
    tell(ward, "heart_rate", {"bpm": 60, "id": "a-2"}, 2)
    tell(ward, "alarm", CALL | {"id": "a-3"}, 3)
    assert (tell(ward, "alarms", [], 4), list(ward.row("bed", 4).faults)) == ([("voice_call", "raised")], ["name"])


def test_while_it_is_cut_off_it_misses_no_alarm_and_loses_no_acknowledgement(
    page, broker, cable, hooks, start_daemon, tmp_path
):
    listener = broker.subscribe()
    settings = {"mqtt": cable.address, "state_dir": str(tmp_path / "ward"), "notify": [hooks[0].url]}
    _, port = serve(start_daemon, settings, command="ward")
    station = start_daemon(ALARMING | {"mqtt": broker.address})
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#stations .ringing")).to_have_count(1)
    cable.cut()
    expect(page.locator(".alert.raised")).to_contain_text(["Heart rate high", "Broker lost"])
    expect(page.locator("#faults")).not_to_contain_text("Errno")
    for state in ("raised", "cleared"):
        listener.publish("restbeat/bed/alarm", json.dumps(CALL | {"state": state}))
    press(page, "Acknowledge bed")
    expect(page.locator(".alert.acknowledged")).to_contain_text("on this page only")
    expect(page.locator("#stations .ringing")).to_have_count(0)
    assert station.levels("relay") == ["0", "1"]
    cable.is_cut = False
    station.wait_for_level("relay", 0)
    expect(page.locator("#missed")).to_contain_text("bed: Someone called.")
    hooks[0].wait("voice call")
    page.get_by_role("button", name="I have seen this").click()
    expect(page.locator("#missed")).to_be_hidden()


def test_a_restart_forgets_no_acknowledgement_ended_alarm_or_escalation(broker, hooks, start_daemon, tmp_path):
    listener = broker.subscribe()
    settings = {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}
    settings["notify"] = [hooks[0].url, {"url": hooks[1].url, "after_s": 6}]
    first, port = serve(start_daemon, settings, command="ward")
    first.wait_for_log("connected to the broker")
    for name, leaf, text in (
        ("dead", "status", "offline"),
        ("bed", "alarm", json.dumps(CALL | {"alarm_id": "over", "kind": "bed_exit", "state": "cleared"})),
        ("bed", "alarm", json.dumps(CALL)),
    ):
        listener.publish(f"restbeat/{name}/{leaf}", text)
    hooks[0].wait("station offline")
    assert ask(port, "/acknowledge", {"station": "dead", "alarm_id": "station_offline"}).status == 200
    assert first.stop() == 0
    serve(start_daemon, settings, port, command="ward")
    assert "Nobody has acknowledged" in hooks[1].wait("voice call")["message"]
    assert [alarm["state"] for alarm in row_of(port, "dead")["alarms"]] == ["acknowledged"]
    assert b'"bed_exit"' in ask(port, "/feed").readline()
    assert [sum("not watched" not in body["title"] for body in hook.bodies) for hook in hooks[:2]] == [2, 1]


def test_a_command_is_done_only_when_the_station_confirms_it(broker, start_daemon, tmp_path):
    _, port = serve(start_daemon, {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}, command="ward")
    station = start_daemon({"mqtt": broker.address})
    wait_for(lambda: (row_of(port, "bed") or {}).get("watch"))
    assert ask(port, "/pause", {"station": "bed", "seconds": 900}).status == 200
    station.process.send_signal(signal.SIGSTOP)
    answer = ask(port, "/resume", {"station": "bed"})
    assert (answer.status, b"has not confirmed it" in answer.read()) == (400, True)


def test_the_test_of_all_stations_lists_each_ones_results(page, broker, hooks, start_daemon, tmp_path):
    _, port = serve(start_daemon, {"mqtt": broker.address, "state_dir": str(tmp_path / "ward")}, command="ward")
    hooks[0].status = 500
    for name, own in (("a", {"pins": PINS}), ("b", {"notify": [hooks[0].url]})):
        start_daemon({"station": name, "mqtt": broker.address, "state_dir": str(tmp_path / name)} | own)
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#tests li")).to_contain_text(["never been tested"] * 2)
    page.get_by_role("button", name="Test all stations").click()
    expect(page.locator("#tests li")).to_contain_text(["\u2717 Phone 1", "\u2713 Buzzer, relay"])
