import json
import re

from restbeat.config import Settings
from restbeat.outputs.mqtt.home_assistant import HomeAssistant, node_id
from tests.rig import SOON_ALARMING, wait_for


def test_updates_are_thinned_but_an_alarm_and_a_null_are_not_held_back():
    assistant, sent = HomeAssistant(Settings(), "homeassistant"), {}
    for second in range(600):
        assistant.note({"type": "heart_rate", "bpm": None if second >= 400 else 60.4 + second % 7})
        for topic, text, _ in assistant.due([{"kind": "voice_call"}] * (second >= 205), second):
            if topic.endswith("/home_assistant"):
                sent[second] = json.loads(text)
    assert len(sent) <= 14
    assert (sent[205]["alarm"], sent[205]["alarm_voice_call"], sent[205]["alarm_sensor_fault"]) == ("ON", "ON", "OFF")
    assert sent[400]["heart_rate"] is None


def test_any_station_name_gives_its_own_valid_id():
    ids = {node_id(name) for name in ("bed-1", "bed 1", "bed_1", "寝室", "居間")}
    assert len(ids) == 5
    assert all(re.fullmatch(r"[A-Za-z0-9_-]+", each) for each in ids)


def test_discovery_its_button_and_both_restarts(broker, start_daemon):
    listener = broker.subscribe("#")
    start_daemon({"mqtt": broker.address, "alarms": SOON_ALARMING | {"silence_s": 3600}})
    state = listener.wait("home_assistant", alarm="ON", presence="ON")
    configs = {config["unique_id"]: config for config in map(json.loads, filter(None, listener.texts("config")))}
    assert {(each["device"]["name"], each["availability_topic"]) for each in configs.values()} == {
        ("bed", "restbeat/bed/status")
    }
    buttons = {name: configs.pop(name) for name in list(configs) if "payload_press" in configs[name]}
    button = buttons["restbeat_bed_acknowledge"]
    assert all(
        re.fullmatch(r"{{ value_json\.(\w+) .*}}", each["value_template"])[1] in state for each in configs.values()
    )
    assert 62 <= state["heart_rate"] <= 66
    listener.publish(button["command_topic"], button["payload_press"])
    listener.wait("alarm", state="acknowledged")
    listener.publish(buttons["restbeat_bed_pause"]["command_topic"], buttons["restbeat_bed_pause"]["payload_press"])
    listener.wait("watch", state="paused")

    once = len(listener.texts("config"))
    listener.publish("homeassistant/status", "online")
    wait_for(lambda: len(listener.texts("config")) == 2 * once, "discovery after Home Assistant's restart")
    broker.stop()
    (broker.folder / "mosquitto.db").unlink()
    later = broker.start().subscribe("homeassistant/#")
    wait_for(lambda: len(list(filter(None, later.texts("config")))) > len(configs), "discovery after the broker's")
