"""The live inputs with real parts: a pseudo-terminal, Mosquitto, a FIFO, ALSA's file device and an IIO tree."""

import json
import os
import subprocess
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
import serial
import yaml

from restbeat.config.load import load_settings
from restbeat.inputs.senders import sound_reader
from tests.inputs.senders import Pacer, alsa_card, board, iio_scans, iio_tree, lines_of
from tests.kit import PROJECT, known, needs_recordings, raised, replay, restbeat, score, simulate, stored, values, watch
from tests.rig import RESTBEAT, SOON_ALARMING, free_port, wait_for

SPEED = 3


@pytest.fixture(scope="module")
def resting():
    return simulate("resting", 400)[1]


@pytest.fixture(scope="module")
def true_bpm():
    return np.median(known(watch("resting", 100), "heart_rate", "bpm"))


def flag(**given):
    return "--set", f"input={json.dumps(given, default=str)}"


def recorded(folder, seconds, env=None, **given):
    restbeat("record", "--seconds", seconds, "--out", folder / "got.csv", *flag(**given), env=env)
    return np.genfromtxt(folder / "got.csv", delimiter=",", skip_header=2, ndmin=2).T


@pytest.mark.thorough
def test_a_slow_board_gives_the_true_rate_and_is_missed_and_found_again(
    tmp_path, broker, start_daemon, resting, true_bpm
):
    heard, lines = broker.subscribe(), lines_of(resting, "{n},{values}")
    given = {
        "kind": "serial",
        "port": str(tmp_path / "usb"),
        "rate_hz": 270,
        "channels": ["a", "b", "c"],
        "speed": SPEED,
    }
    with board(tmp_path / "usb", lines, 250 * SPEED):
        daemon = start_daemon({"input": given, "mqtt": broker.address})
        wait_for(lambda: len(known(heard.events("heart_rate"), "heart_rate", "bpm")) >= 15, lambda: daemon.log, 120)
    assert np.median(known(heard.events("heart_rate"), "heart_rate", "bpm")) == pytest.approx(true_bpm, rel=0.04)
    heard.wait("alarm", kind="sensor_fault", state="raised")
    assert any("Plug" in fault["message"] for fault in heard.events("fault"))
    with board(tmp_path / "usb", [b"booting\n", *lines], 250 * SPEED):
        heard.wait("alarm", kind="sensor_fault", state="cleared")
    assert daemon.stop() == 0


def test_the_doctor_names_a_wrong_baud_rate_a_busy_port_and_a_missing_one(tmp_path):
    def said():
        return restbeat("doctor", *flag(kind="serial", port=tmp_path / "usb", rate_hz=250), status=1).stdout

    assert "is not there" in said()
    with board(tmp_path / "usb", [np.random.default_rng(0).bytes(20)] * 50_000, 250) as port:
        assert "baud rate is probably wrong" in said()
        with serial.Serial(str(port), exclusive=True):
            assert "in use by another program" in said()


def test_a_recording_through_standard_input_is_played_whole(tmp_path, resting, true_bpm):
    given = flag(kind="pipe", path="-", rate_hz=250, channels=["a", "b", "c"])
    restbeat("run", *given, "--state-dir", tmp_path, input=b"".join(lines_of(resting[:, :7000])).decode())
    assert np.median(known(events := stored(tmp_path), "heart_rate", "bpm")) == pytest.approx(true_bpm, rel=0.04)
    assert values(events, "heart_rate", "t")[-1] == 27


def test_a_live_sender_that_ends_raises_the_alarm_before_the_station_stops(tmp_path, resting):
    given = flag(kind="pipe", path="-", rate_hz=250, speed=SPEED)
    with subprocess.Popen(
        [RESTBEAT, "run", *given, "--state-dir", tmp_path], stdin=subprocess.PIPE, bufsize=0
    ) as daemon:
        wait_for((tmp_path / "alarms.db").exists)
        Pacer(lines_of(resting[:1, :5000]), 250 * SPEED, lambda due: daemon.stdin.write(b"".join(due))).wait()
    assert daemon.returncode == 0
    assert "sensor_fault" in dict(raised(stored(tmp_path)))


def test_a_fifo_is_read_again_when_another_writer_comes(tmp_path, start_daemon, resting):
    os.mkfifo(fifo := tmp_path / "fifo")
    daemon = start_daemon({"input": {"kind": "pipe", "path": str(fifo), "rate_hz": 250}})
    for times in (1, 2):
        fifo.write_bytes(b"".join(lines_of(resting[:1, :2000])))
        daemon.wait_for_log("has ended", times)
    assert daemon.stop() == 0


@pytest.mark.thorough
def test_mqtt_samples_share_the_stations_one_connection_under_the_shipped_rules(make_broker, start_daemon, resting):
    broker = make_broker("use_username_as_clientid true")
    rules = (PROJECT / "config/mosquitto.acl").read_text() + "\nuser sensor\ntopic write samples/bed\n"
    (broker.folder / "acl").write_text(rules)
    broker.lines.append(f"acl_file {broker.folder / 'acl'}")
    for user in ("bed", "ward", "sensor"):
        broker.add_user(user, "pw")
    heard, sensor = broker.start().subscribe(login=("ward", "pw")), broker.subscribe(login=("sensor", "pw"))
    rows = np.delete(np.arange(0, resting.shape[1], 50), range(150, 155))
    messages = [json.dumps({"n": int(n), "samples": resting[:, n : n + 50].T.tolist()}) for n in rows]
    messages[150:150] = ["{", '{"samples": [[1], [2, 3]]}', '{"n": 1e999, "samples": [1]}', "", messages[149]]
    given = {"kind": "mqtt", "topic": "samples/bed", "rate_hz": 250, "channels": ["a", "b", "c"], "speed": SPEED}
    daemon = start_daemon({"input": given, "mqtt": broker.address | {"username": "bed", "password": "pw"}})
    daemon.wait_for_log("connected to the broker")
    pacer = Pacer(messages, 5 * SPEED, lambda due: [sensor.client.publish("samples/bed", each) for each in due])
    wait_for(lambda: known(heard.events("heart_rate"), "heart_rate", "bpm", 45).size, lambda: daemon.log, 120)
    wait_for(lambda: [each for each in heard.events("health") if each["lost_samples"] >= 250])
    pacer.stop()
    assert heard.texts("status") == ["online"]
    assert daemon.stop() == 0


def test_a_sender_that_hangs_and_sends_its_last_rows_again_is_named_and_alarms(broker, start_daemon, resting):
    heard, sent = broker.subscribe(), []
    given = {"kind": "mqtt", "topic": "samples/bed", "rate_hz": 250, "channels": ["a", "b", "c"], "speed": SPEED}
    start_daemon({"input": given, "mqtt": broker.address})

    def send(numbers):
        for n in numbers:
            heard.client.publish("samples/bed", json.dumps({"n": n, "samples": resting[:, n : n + 100].T.tolist()}))
            sent.append(n)

    pacer = Pacer(range(0, resting.shape[1], 100), 2.5 * SPEED, send)
    wait_for(lambda: len(known(heard.events("heart_rate"), "heart_rate", "bpm")) >= 5)
    pacer.stop()
    pacer = Pacer(sent[-10:] * 100, 2.5 * SPEED, send)
    heard.wait("alarm", state="raised")
    pacer.stop()
    assert heard.events("heart_rate")[-1]["bpm"] is None
    assert any("old or doubled" in fault["message"] for fault in heard.events("fault"))


def test_mqtt_lines_from_another_broker_are_recorded(tmp_path, broker):
    sensor, lines = broker.subscribe(), lines_of(np.tile([[100], [200]], 50_000))
    pacer = Pacer(lines, 250, lambda due: sensor.client.publish("raw", b"".join(due)))
    got = recorded(tmp_path, 5, kind="mqtt", topic="raw", broker=broker.address, rate_hz=250, channels=["a", "b"])
    pacer.stop()
    assert np.nanmedian(got[-2:], axis=1) == pytest.approx([100, 200])


def test_an_iio_buffer_is_set_up_and_decoded(tmp_path):
    given = iio_tree(tmp_path)
    node = os.open(given["path"], os.O_RDWR | os.O_NONBLOCK)
    scans = iio_scans(np.tile([[-2048], [-3], [1_000_000]], 20_000))
    pacer = Pacer(scans, 100, lambda due: os.write(node, b"".join(due)))
    got = recorded(tmp_path, 5, **given, rate_hz=110)
    pacer.stop()
    os.close(node)
    assert np.nanmedian(got[-3:], axis=1) == pytest.approx([-2048, -3, 1_000_000])
    names = ("sampling_frequency", "trigger/current_trigger", "scan_elements/in_timestamp_en", "buffer/enable")
    assert [(tmp_path / "iio:device0" / name).read_text() for name in names] == ["100", "lis3dh-dev0", "0", "0"]


def test_an_iio_device_with_no_buffer_is_polled(tmp_path):
    got = recorded(tmp_path, 5, **iio_tree(tmp_path, buffered=False), channels=["z", "x"])
    assert np.nanmedian(got[-2:], axis=1) == pytest.approx([15, -5])


def test_a_sound_card_is_lowered_to_the_rate_and_says_what_it_cannot_watch(tmp_path):
    env = alsa_card(tmp_path)
    (8000 * np.sin(2 * np.pi * 7 * np.arange(44_100 * 60) / 44_100)).astype("<i2").tofile(tmp_path / "heard.raw")
    got = recorded(tmp_path, 20, env, kind="sound", device="bed", rate_hz=250)[-1, -2500:]
    assert np.abs(np.fft.rfft(got)).argmax() / 10 == 7
    assert got.std() == pytest.approx(8000 / 32_768 / np.sqrt(2), rel=0.02)
    assert (
        "seldom breathing"
        in restbeat("doctor", *flag(kind="sound", device="bed", rate_hz=250), env=env, status=1).stdout
    )
    assert "no free sound input usb" in restbeat("doctor", *flag(kind="sound", device="usb"), env=env, status=1).stdout


def test_the_loudspeaker_plays_an_alarm_and_answers_the_test(tmp_path, broker, start_daemon):
    heard, settings = broker.subscribe(), {"speaker": {"device": "bed"}, "mqtt": broker.address}
    daemon = start_daemon(settings | {"alarms": SOON_ALARMING}, env=alsa_card(tmp_path))
    heard.wait("alarm", state="raised")
    wait_for(lambda: (played := tmp_path / "played.raw").exists() and played.read_bytes().strip(b"\0"))
    heard.publish("restbeat/bed/command/test", "{}")
    assert heard.wait("test_result", link="speaker")["confirmed"]
    assert daemon.stop() == 0


def test_a_missing_loudspeaker_is_a_fault_before_it_is_needed(broker, start_daemon):
    heard = broker.subscribe()
    start_daemon({"speaker": {"device": "no such card"}, "mqtt": broker.address})
    assert "Plug it in" in heard.wait("fault", part="speaker", failed=True)["message"]


def test_the_default_loudspeaker_is_missed_after_a_restart_and_no_other_stands_in(tmp_path, broker, start_daemon):
    env, cards = alsa_card(tmp_path), tmp_path / ".asoundrc"
    settings = {"speaker": {}, "mqtt": broker.address, "state_dir": str(tmp_path / "kept")}
    without_it = cards.read_text()
    cards.write_text(without_it + "pcm.!default { type plug; slave.pcm null }\n")
    daemon = start_daemon(settings, env=env)
    wait_for((tmp_path / "kept/speaker.json").exists, lambda: daemon.log)
    assert daemon.stop() == 0
    cards.write_text(without_it)
    heard = broker.subscribe()
    start_daemon(settings | {"alarms": SOON_ALARMING}, env=env)
    assert "no free sound output default" in heard.wait("fault", part="speaker", failed=True)["message"]


@pytest.mark.thorough
def test_an_accelerometer_whose_interrupt_has_no_wire_is_polled(tmp_path):
    given = iio_tree(tmp_path)
    node = os.open(given["path"], os.O_RDWR | os.O_NONBLOCK)
    got = recorded(tmp_path, 4, **given, channels=["z", "x"])
    os.close(node)
    assert np.nanmedian(got[-2:], axis=1) == pytest.approx([15, -5])


def test_a_sound_cards_overflow_is_a_gap(monkeypatch, capfdbinary):
    reads = iter([False, True, False])
    card = SimpleNamespace(read=lambda count: (np.full((count, 1), 1000), next(reads)))
    portaudio = SimpleNamespace(InputStream=lambda *_, **__: nullcontext(card))
    found = nullcontext((portaudio, {"default_samplerate": 8000, "index": 0}))
    monkeypatch.setattr(sound_reader, "sound_device", lambda *_: found)
    with pytest.raises(StopIteration):
        sound_reader.read_for_ever("", 1, 250)
    assert list(np.isnan(np.frombuffer(capfdbinary.readouterr().out))) == [False] * 50 + [True] * 50 + [False] * 50


@pytest.mark.thorough
def test_setup_finds_rate_and_channels_and_writes_settings_that_work(tmp_path, resting, true_bpm):
    out, env = tmp_path / "restbeat.yaml", alsa_card(tmp_path)
    assert "Sound card bed" in restbeat("setup", "--list", env=env).stdout
    lines = [b"n:%d,head:%d,hips:%d\n" % (n, *row) for n, row in enumerate(resting[:2].T)]
    with board(tmp_path / "usb", lines, 250 * SPEED) as port:
        more = ("--set", f"input.speed={SPEED}", "--set", "speaker.device=bed", "--test-alarm", "--left", "hips")
        done = restbeat(
            "setup", "--port", port, "--out", out, *more, f"--set=web.port={free_port()}", env=env, status=1
        )
        assert "ok    input" in restbeat("doctor", "--config", out, env=env).stdout
    written = yaml.safe_load(out.read_text())["input"]
    assert (written["rate_hz"], written["channels"]) == (pytest.approx(250, rel=0.03), ["head", "hips"])
    assert float(done.stdout.split("The heart is felt, at ")[1].split()[0]) == pytest.approx(true_bpm, rel=0.05)
    assert "Breathing is felt" in done.stdout
    assert "Test of the speaker: It took the sound" in done.stdout
    assert "Nobody acknowledged it" in done.stdout
    assert "Nobody is told" in done.stdout
    settings = load_settings(out)
    assert (settings.input.full_scale, settings.places["right"].channels) == ((0, 4095), ("head",))
    assert settings.state_dir.is_relative_to(tmp_path)
    assert "█" in done.stderr
    assert "exists" in restbeat("setup", "--port", port, "--out", out, status=2).stderr


def test_a_terminal_as_a_file_points_to_the_serial_input(tmp_path):
    with board(tmp_path / "usb", [], 1) as port:
        assert "input.kind: serial" in restbeat("replay", port, "--rate", 250, status=2).stderr


@pytest.mark.parametrize("name", ["rest.wav", "rest.csv"])
def test_a_piped_recording_gives_the_same_as_its_file(tmp_path, name):
    restbeat("simulate", "resting", "--seconds", 30, "--out", tmp_path / name)
    with subprocess.Popen(["cat", tmp_path / name], stdout=subprocess.PIPE) as cat:
        piped = restbeat("replay", "--json", "/dev/stdin", stdin=cat.stdout).stdout
    assert list(map(json.loads, piped.splitlines())) == replay(tmp_path / name)


@needs_recordings
def test_a_force_sensor_alone_is_right_about_who_is_there():
    assert score("force")["harmless_right_pct"] == 100
