"""A station never stops in silence."""

import signal
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.outputs.phones.ntfy import DAY_S, Allowance
from restbeat.service.switch import is_watching
from tests.kit import restbeat
from tests.rig import PINS, SOON_ALARMING, wait_for


def test_a_hangup_ends_nothing_and_a_stop_leaves_the_call_on_the_relay_and_tells_everyone(hooks, start_daemon):
    notify = [hooks[0].url, {"url": hooks[1].url, "after_s": 3600}]
    settings = {"label": "Room 4", "pins": PINS, "alarms": SOON_ALARMING, "notify": notify}
    daemon = start_daemon(settings)
    daemon.wait_for_log("watching")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_level("relay", 1)
    assert (daemon.stop(), daemon.levels("relay"), daemon.levels("buzzer")[-1]) == (0, ["0", "1"], "0")
    for hook in hooks[:2]:
        assert "still sounding" in hook.wait("Room 4: not watched")["message"]
    assert "level_now=1 pin=relay" in restbeat("release-pins", "--config", daemon.config).stderr
    again = start_daemon(settings)
    again.wait_for_log("watching")
    assert again.levels("relay") == ["1"]
    again.process.send_signal(signal.SIGUSR1)
    again.wait_for_level("relay", 0)


def test_a_stop_with_an_empty_bed_tells_nobody_and_calls_the_scheduled_message_off(make_ntfy, start_daemon):
    ntfy = make_ntfy()
    daemon = start_daemon({"notify": [ntfy.url], "input": {"kind": "simulator", "scenario": "empty", "speed": 50}})
    wait_for(lambda: ntfy.scheduled() and is_watching(daemon.state_dir, 0))
    assert (daemon.stop(), ntfy.scheduled(), ntfy.delivered()) == (0, [], [])


def test_a_dead_station_tells_the_phone_once_and_a_living_one_never(make_ntfy, start_daemon):
    ntfy = make_ntfy("--visitor-message-daily-limit=1000000")
    daemon = start_daemon(
        {"label": "Room 4", "notify": [{"url": ntfy.url, "dead_after_s": 5}], "input": {"kind": "simulator"}}
    )
    wait_for(lambda: ntfy.used() > 14)
    assert (len(ntfy.scheduled()), ntfy.delivered()) == (1, [])
    daemon.kill()
    message = ntfy.wait("fallen silent")
    assert (message["title"], message["priority"], len(ntfy.delivered())) == ("Room 4: not watched", 5, 1)


def test_a_server_that_cannot_replace_a_message_is_given_none(hooks, start_daemon):
    hooks[0].answer = b'{"limits": {"messages": 250}, "stats": {"messages_remaining": 250}}'
    daemon = start_daemon({"notify": [f"ntfy://{hooks[0].host}/bed?mode=private"]})
    daemon.wait_for_log("cannot replace a scheduled message")
    time.sleep(1)
    assert hooks[0].requests == ["GET /v1/account", "DELETE /bed/restbeat-probe"]
    assert "Nobody is told" in restbeat("doctor", "--config", daemon.config, status=1).stdout


@pytest.mark.quick
@given(st.integers(1, 6), st.integers(0, DAY_S - 1), st.sampled_from([100, 250, 2500]))
def test_stations_behind_one_address_leave_half_of_the_allowance(stations, start_s, allowed):
    due_s, remaining = [float(start_s)] * stations, allowed
    while (now_s := min(due_s)) < DAY_S - 1:
        due_s[due_s.index(now_s)] += max(60, Allowance(allowed, remaining).pace_s(now_s))
        remaining -= 1
    assert remaining >= allowed / 2 - stations
