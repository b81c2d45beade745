"""Each phone has its own key and role, and a message's link answers its alarm alone."""

import json
import re
import ssl
import urllib.error
import urllib.request
from http.cookiejar import CookieJar

from tests.kit import restbeat
from tests.rig import PINS, SOON_ALARMING, free_port, wait_for
from tests.web.kit import MARKUP, ask, serve


class Device:
    """It trusts the station's certificate, as strictly as Python 3.13 does."""

    def __init__(self, port, authority):
        context = ssl.create_default_context(cadata=authority)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        handlers = urllib.request.HTTPSHandler(context=context), urllib.request.HTTPCookieProcessor(CookieJar())
        self._opener, self._address = urllib.request.build_opener(*handlers), f"https://127.0.0.1:{port}"

    def open(self, path, body=None):
        is_json = isinstance(body, dict)
        data, headers = json.dumps(body).encode() if is_json else body, {"Content-Type": "application/json"}
        try:
            return self._opener.open(urllib.request.Request(self._address + path, data, headers if is_json else {}))
        except urllib.error.HTTPError as refusal:
            return refusal


def test_a_code_works_once_a_role_holds_and_a_revoked_key_is_shut_out(start_daemon):
    def paired(role):
        code = re.search(r"code=(\S+)", restbeat("pair", "--config", daemon.config, "--role", role).stdout)[1]
        device, other = Device(port, authority), Device(port, authority)
        assert (other.open(f"/pair?code={code}").status, other.open("/").status) == (200, 401)
        assert device.open("/pair", f"code={code.lower()}&name={MARKUP}".encode()).status == 200
        assert other.open("/pair", f"code={code}".encode()).status == 401
        return device

    port = free_port()
    settings = {"web": {"host": "0.0.0.0", "tls": True, "url": f"https://127.0.0.1:{port}"}}
    daemon, _ = serve(start_daemon, settings, port)
    unverified = ssl._create_unverified_context()
    authority = urllib.request.urlopen(f"https://127.0.0.1:{port}/certificate.crt", context=unverified).read().decode()
    assert "PRIVATE" not in authority
    display, carer, admin = map(paired, ("display", "carer", "admin"))
    assert daemon.stop() == 0
    serve(start_daemon, settings, port)

    deeds = {"/acknowledge": {"alarm_id": "*"}, "/resume": {}, "/weeks": None, "/export": {}, "/devices": None}
    deeds |= {"/limits": {"kind": "heart_rate_low", "changes": {"limit": 38}}, "/former/erase": {"record": "none"}}
    allowed = [
        [path for path, body in deeds.items() if each.open(path, body).status != 403]
        for each in (display, carer, admin)
    ]
    assert allowed == [["/acknowledge"], ["/acknowledge", "/resume", "/weeks"], list(deeds)]
    listed, feed = json.load(admin.open("/devices")), display.open("/feed")
    assert [(each["name"], each["role"], each["is_this_one"]) for each in listed][::2] == [
        (MARKUP, "display", False),
        (MARKUP, "admin", True),
    ]
    assert admin.open("/devices/revoke", {"id": listed[0]["id"]}).status == 200
    wait_for(lambda: not feed.fp.readline(), "the end of its feed")
    assert (display.open("/").status, carer.open("/").status) == (401, 200)


def test_a_phones_link_acknowledges_its_own_alarm_and_only_by_its_button(page, hooks, start_daemon):
    port, alarms = free_port(), SOON_ALARMING | {"breathing_rate_high": {"limit": 9, "delay_s": 5}, "silence_s": 3600}
    web = {"token": "a-long-and-random-token", "url": f"http://127.0.0.1:{port}/?token=a-long-and-random-token"}
    daemon, _ = serve(start_daemon, {"web": web, "notify": [hooks[0].url], "alarms": alarms, "pins": PINS}, port)
    heart, breathing = (re.search(r"/answer/\w+", hooks[0].wait(kind)["message"])[0] for kind in ("heart", "breathing"))
    assert "a-long" not in str(hooks[0].bodies)
    assert (ask(port, heart).status, ask(port, heart[:-1], b"").status, ask(port, "/feed").status) == (200, 404, 401)
    assert "state=acknowledged" not in daemon.log
    page.goto(f"http://127.0.0.1:{port}{heart}")
    page.get_by_role("button", name="Acknowledge").click()
    daemon.wait_for_log("kind=heart_rate_high.*state=acknowledged")
    assert (daemon.levels("relay")[-1], b"Acknowledged" in ask(port, breathing, b"").read()) == ("1", True)
    daemon.wait_for_level("relay", 0)


def test_a_wards_link_acknowledges_down_to_the_relay(broker, hooks, start_daemon, tmp_path):
    port = free_port()
    ward = {"mqtt": broker.address, "state_dir": str(tmp_path / "ward"), "notify": [hooks[0].url]}
    serve(start_daemon, ward | {"web": {"url": f"http://127.0.0.1:{port}"}}, port, command="ward")
    station = start_daemon({"mqtt": broker.address, "label": "Room 4", "alarms": SOON_ALARMING, "pins": PINS})
    link = re.search(r"/answer/\w+", hooks[0].wait("Room 4: heart rate high")["message"])[0]
    assert b"Acknowledged" in ask(port, link, b"").read()
    station.wait_for_level("relay", 0)


def test_the_page_sets_its_sound_to_play_through_the_silent_switch_and_says_when_the_screen_may_lock(
    page, start_daemon
):
    page.add_init_script("navigator.audioSession = {}; delete Navigator.prototype.wakeLock")
    page.goto(f"http://127.0.0.1:{serve(start_daemon, {})[1]}/")
    page.locator("h1").click()
    page.get_by_text("This screen may lock").wait_for()
    assert page.evaluate("navigator.audioSession.type") == "playback"
