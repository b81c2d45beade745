import signal

import pytest
import trustme

from restbeat.storage.history_reader import read_history
from tests.kit import of_type, some
from tests.rig import PINS, SOON_ALARMING, wait_for

# An alarm that reaches further than the first is not held back by it.
SECOND_ALARM = {"sudden_change": {"priority": "medium"}, "heart_rate_high": {"priority": "high"}}


@pytest.mark.parametrize("absent_at_start", some([True, False], 1))
def test_alarms_outlast_an_outage_in_order_and_measurements_stay_in_the_history(absent_at_start, broker, start_daemon):
    listener = broker.subscribe(session="ward")
    if absent_at_start:
        broker.stop()
    source = {"kind": "simulator", "scenario": "racing", "speed": 20}
    daemon = start_daemon({"input": source, "mqtt": broker.address, "pins": PINS, "alarms": SECOND_ALARM})
    if not absent_at_start:
        listener.wait("heart_rate")
        broker.stop()
    daemon.wait_for_log("kind=heart_rate_high")
    daemon.wait_for_level("relay", 1)
    broker.start()
    listener.wait("alarm", kind="heart_rate_high")
    assert [alarm["kind"] for alarm in listener.events("alarm")] == ["sudden_change", "heart_rate_high"]
    wait_for(lambda: of_type(listener.events("heart_rate"), "heart_rate", 140))
    broker.subscribe().wait("presence", present=True)
    assert daemon.stop() == 0
    assert not of_type(listener.events("heart_rate"), "heart_rate", 70, 90)
    with read_history(daemon.state_dir) as history:
        assert len(of_type(list(history.events(history.runs[0])), "heart_rate", 70, 90)) == 20


def test_a_frozen_broker_is_noticed_and_gets_no_backlog(broker, start_daemon):
    listener = broker.subscribe(session="ward")
    source = {"kind": "simulator", "scenario": "racing", "speed": 20}
    daemon = start_daemon({"input": source, "mqtt": broker.address, "pins": PINS})
    listener.wait("presence")
    broker.process.send_signal(signal.SIGSTOP)
    daemon.wait_for_log("No connection to the broker")
    daemon.wait_for_level("relay", 1)
    broker.process.send_signal(signal.SIGCONT)
    listener.wait("alarm", kind="sudden_change")
    wait_for(lambda: of_type(listener.events("heart_rate"), "heart_rate", 140))
    assert not of_type(listener.events("heart_rate"), "heart_rate", 60, 90)
    assert broker.subscribe().wait("presence") and daemon.stop() == 0


def test_a_refused_password_is_explained_retried_and_never_logged(make_broker, start_daemon):
    broker = make_broker("allow_anonymous false")
    broker.add_user("bed", "old")
    broker.add_user("nurse", "n")
    listener = broker.start().subscribe(login=("nurse", "n"))
    mqtt = broker.address | {"username": "bed", "password_env": "SECRET"}
    daemon = start_daemon({"mqtt": mqtt, "alarms": SOON_ALARMING, "log_level": "debug"}, env={"SECRET": "hunter2"})
    daemon.wait_for_log("Check mqtt.username")
    daemon.wait_for_log("state=raised")
    broker.add_user("bed", "hunter2")
    broker.process.send_signal(signal.SIGHUP)
    listener.wait("alarm", state="raised")
    assert daemon.stop() == 0
    assert "hunter2" not in daemon.log


@pytest.mark.parametrize("flaw", [None, "another authority", "another name"])
def test_tls(flaw, tmp_path, make_broker, start_daemon):
    authority = trustme.CA()
    (trustme.CA() if flaw == "another authority" else authority).cert_pem.write_to_path(tmp_path / "ca.pem")
    certificate = authority.issue_cert("elsewhere.example" if flaw == "another name" else "127.0.0.1")
    certificate.private_key_and_cert_chain_pem.write_to_path(pem := tmp_path / "server.pem")
    broker = make_broker("allow_anonymous true", f"certfile {pem}", f"keyfile {pem}").start()
    daemon = start_daemon(
        {"mqtt": broker.address | {"tls": {"ca_file": "ca.pem"}}, "pins": PINS, "alarms": SOON_ALARMING}
    )
    if flaw:
        daemon.wait_for_log("certificate.*Check mqtt.tls.ca_file")
    else:
        broker.subscribe(ca_file=tmp_path / "ca.pem").wait("heart_rate")
    daemon.wait_for_level("relay", 1)
    assert daemon.stop() == 0
    assert ("connected to the broker" in daemon.log) == (flaw is None)
