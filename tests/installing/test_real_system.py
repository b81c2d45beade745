"""The manual's own commands on a booted Debian system, with ntfy as the phone's service and a browser as the phone."""

import contextlib
import re
import time

import pytest
from playwright.sync_api import expect

from tests.inputs.senders import lines_of
from tests.installing.system import System
from tests.kit import PROJECT, simulate
from tests.rig import free_port, wait_for
from tests.web.kit import ask

SPEED = 2
MANUAL = "".join(path.read_text() for path in (PROJECT / "README.md", *PROJECT.glob("docs/*.md")))


def documented(command):
    assert re.search(rf"(^|`){re.escape(command)}( *#.*)?(`|$)", MANUAL, re.M), f"the manual lacks: {command}"
    return command


@pytest.fixture
def system(tmp_path):
    with contextlib.closing(System(tmp_path / "root")) as made:
        made.boot()
        made.put_source("restbeat")
        yield made


def read_until(process, pattern):
    said = ""
    while not (found := re.search(pattern, said)):
        line = process.stdout.readline()
        assert line, said
        said += line
    return found[1]


def test_from_a_sensor_to_a_paired_phone_and_through_every_stop(system, make_ntfy, page):
    def expect_it_watching():
        page.goto(address)
        expect(page.locator("#status")).to_contain_text("Watching the heart", timeout=90_000)

    ntfy, port = make_ntfy(), free_port()
    address = f"https://127.0.0.1:{port}"
    assert "Now run: restbeat setup" in system.run(f"cd restbeat && {documented('sudo scripts/install')}")
    wait_for(lambda: "=inactive" in system.run("systemctl show -pActiveState restbeat"), "a unit that waits for setup")
    system.plug_in(lines_of(simulate("resting", 600)[1][:2]), SPEED)

    answers = f"--port /dev/ttyUSB0 --label 'Room 4' --time-zone tokyo --ntfy http://{ntfy.host} --nurse-call --yes"
    answers += f" --set pins.emulate=true --set input.speed={SPEED} --set web.port={port} --set web.url={address}"
    setup = system.start(f"{documented('restbeat setup')} {answers}")
    topic = read_until(setup, r"subscribe to \S+/(restbeat-\w+)")
    page.goto(read_until(setup, r"or open (\S+)"))
    page.get_by_role("button", name="Pair").click()
    expect(page.locator("#name")).to_have_text("Room 4")
    message = ntfy.wait("This is a test", topic)
    assert message["title"] == "Room 4: test"
    page.goto(message["click"])
    page.get_by_role("button", name="Acknowledge").click()
    said = setup.communicate()[0]
    assert setup.returncode == 0, said
    assert re.search("has passed.*relay calls the nurse at once.*ntfy tells phone 1 within", said, re.S), said
    settings = system.run("sudo cat /etc/restbeat/restbeat.yaml")
    assert re.search(r"state_dir: /var/lib/restbeat\n", settings)
    assert all(words in settings for words in ("full_scale", "4095", "fail-safe", "Asia/Tokyo"))
    system.run("ls /var/lib/restbeat", status=2)
    assert "/pair?code=" in system.run(documented("restbeat pair"))

    system.run(
        "sudo mkdir /mnt/backups && echo 'backup: {folder: /mnt/backups}' | sudo tee -a /etc/restbeat/restbeat.yaml"
    )
    system.run("echo 'heartbeat: {url_env: OWN_URL}' | sudo tee -a /etc/restbeat/restbeat.yaml")
    system.run(f"echo OWN_URL=http://{ntfy.host}/v1/health | sudo tee /etc/restbeat/secrets.env")
    system.run("sudo systemctl restart restbeat")
    wait_for(lambda: list(system.root.glob("mnt/backups/*.zip")), "the nightly backup")
    system.shut_down("reboot")
    system.boot()
    expect_it_watching()
    system.run("sudo systemctl kill --signal=KILL restbeat")
    wait_for(
        lambda: "NRestarts=1\nActiveState=active" in system.run("systemctl show -pNRestarts -pActiveState restbeat")
    )
    expect_it_watching()
    assert (ntfy.delivered("watching", topic), len(ntfy.scheduled(topic))) == ([], 1)

    assert "Wrote" in system.run(documented("sudo restbeat backup --out bed-12.zip"))
    assert "heart_rate" in system.run("sudo restbeat export --type heart_rate")
    system.run(documented("sudo systemctl stop restbeat"))
    assert (ntfy.wait("has been stopped", topic)["priority"], ntfy.scheduled(topic)) == (5, [])
    assert "ok    test phone 1" in system.run(documented("sudo restbeat doctor --test-alarm"))
    assert "% of the range" in system.run("sudo -u restbeat restbeat doctor --seconds 4")
    system.run(documented("sudo restbeat restore bed-12.zip"))
    assert system.run("sudo find /var/lib/restbeat -mindepth 1 ! -user restbeat") == ""
    system.run(documented("sudo systemctl start restbeat"))
    expect_it_watching()

    ward = free_port()
    system.write(
        "/etc/restbeat/ward.yaml", f"{{state_dir: /var/lib/restbeat-ward, mqtt: {{port: 1}}, web: {{port: {ward}}}}}"
    )
    system.run(documented("sudo systemctl enable --now restbeat-ward"))
    system.run("echo 2468 | sudo restbeat staff 'Night nurse'")
    assert b"true" in ask(ward, "/sign-in", {"by": "Night nurse", "pin": "2468"}).read()


@pytest.mark.thorough
def test_an_upgrade_from_the_last_release_a_way_back_and_a_shutdown(system, make_ntfy):
    def runs_the_new_one():
        assert system.run("systemctl is-active restbeat").strip() == "active"
        return "pair" in system.run("restbeat --help")

    ntfy = make_ntfy()
    system.put_source("old", "de6a51b")
    for name in ("config.txt", "cmdline.txt"):  # that release takes nothing but a Raspberry Pi
        system.write(f"/boot/firmware/{name}", "\n")
    system.run("cd old && sudo scripts/install")
    system.plug_in(lines_of(simulate("resting", 1500)[1][:2]), 1)
    own = "input: {kind: serial, port: /dev/ttyUSB0, rate_hz: 250, channels: [a, b]}\nstate_dir: /var/lib/restbeat\n"
    own += f"pins: {{emulate: true, relay: {{pin: 6}}}}\nnotify: ['{ntfy.url}']\n"
    system.write("/etc/restbeat/restbeat.yaml", own)
    system.run("sudo systemctl start restbeat")
    time.sleep(45)
    assert "The station is watching" in system.run("cd restbeat && sudo scripts/install")
    assert (runs_the_new_one(), system.run("sudo cat /etc/restbeat/restbeat.yaml")) == (True, own)
    system.run(f"cd restbeat && {documented('sudo scripts/install --back')}")
    assert not runs_the_new_one()
    system.run("cd restbeat && sudo scripts/install --back")
    assert (runs_the_new_one(), ntfy.delivered()) == (True, [])
    assert system.run("sudo restbeat export --type measuring").count("\n") > 4
    system.shut_down("poweroff")
    ntfy.wait("has been stopped")
