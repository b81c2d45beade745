"""Every text that a carer reads has its translations, and the pages hold the longest of them."""

import json
import re

import pytest
from playwright.sync_api import expect

from restbeat.languages import LOCALES
from restbeat.languages.names import NAMES
from restbeat.safety.rules import RULES
from restbeat.wording.ward import MESSAGES
from scripts.translations import read_catalogue, texts
from tests.kit import of_type, replay, restbeat, some
from tests.web.kit import ask, fits_a_phone, serve
from tests.web.test_emergency import ARREST, LONG_SILENCE, press

OTHERS = sorted(LOCALES.keys() - {"en"})
ENGLISH = re.compile(r"\b(?:the|and|is|of|it|not|should|for|be|they|their|to)\b", re.I)


def placeholders(text):
    return sorted(re.findall(r"\{[^}]*\}", text))


@pytest.mark.quick
@pytest.mark.parametrize("code", OTHERS)
def test_each_text_has_a_translation_with_its_placeholders(code):
    catalogue, wanted = read_catalogue(code), texts()
    assert {each.id for each in catalogue if each.id} == set(wanted), "run python -m scripts.translations"
    for text in wanted:
        english, own = (
            ((text,), (catalogue[text].string,)) if isinstance(text, str) else (text, catalogue[text[0]].string)
        )
        assert all(own), text
        assert list(map(placeholders, own)) == [placeholders(english[0])] * (len(own) > 1) + [
            placeholders(english[-1])
        ] * max(len(own) - 1, 1), text
    assert "machine-made" in catalogue.header_comment


@pytest.mark.quick
def test_each_kind_of_alarm_has_a_name():
    assert {kind.replace("_", " ").capitalize() for kind in (*RULES, *MESSAGES)} <= set(NAMES)


def test_messages_are_translated_and_fixed_values_are_not(tmp_path):
    restbeat("simulate", "arrest", "--seconds=145", "--out", file := tmp_path / "a.csv")
    (alarm,) = of_type(replay(file, "--set=language=ja"), "alarm")
    assert (alarm["kind"], alarm["state"], "心拍がありません" in alarm["message"]) == ("no_vital_signs", "raised", True)
    report = restbeat("report", file, "--start=2026-03-02T23:00", "--out=-", "--set=language=de-AT").stdout
    assert "Nacht vom Montag, 2. März 2026" in report
    assert "en, de, es, ja" in restbeat("replay", file, "--set=language=fr", status=2).stderr


@pytest.mark.parametrize("code", some(OTHERS, 0))
def test_the_pages_and_phones_speak_it_and_fit_a_phone(code, page, broker, hooks, start_daemon, tmp_path):
    def said(text):
        return read_catalogue(code)[text].string

    shared = {"language": code, "mqtt": broker.address}
    _, ward = serve(start_daemon, shared | {"state_dir": str(tmp_path / "ward")}, command="ward")
    notify = [hooks[0].url, {"url_file": str(tmp_path / "missing")}]
    _, port = serve(start_daemon, shared | {"input": ARREST, "alarms": LONG_SILENCE, "notify": notify})
    page.set_viewport_size({"width": 340, "height": 700})
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#status")).to_contain_text(said("No heartbeat"))
    hooks[0].wait(said("No vital signs"))
    press(page, said("Acknowledge"))
    why = page.locator("#alarms").get_by_role("link", name=said("Why it rang")).get_attribute("href")
    views = ("/", "/reports", "/sensors", why, f"/nights/{json.load(ask(port, '/nights'))[0]}", "/weeks", "/export")
    ask(port, "/pause", {"seconds": 3600})
    ask(port, "/turned", {})
    for address in (*(f"{port}{view}" for view in views), f"{ward}/", f"{ward}/handover", f"{port}/settings"):
        page.goto(f"http://127.0.0.1:{address}")
        expect(page.locator("footer")).to_contain_text(said("Restbeat is not a certified medical device."))
        expect(page.locator("html")).to_have_attribute("lang", code)
        if page.locator("#faults").count():
            expect(page.locator(".fault").first).to_contain_text(said("A phone may not be told of an alarm."))
        assert not (english := ENGLISH.findall(page.locator("body").inner_text())), (address, english)
        assert fits_a_phone(page), address
    page.locator("#enrol-knock").click()
    expect(page.locator("#prompt")).not_to_be_empty()
    assert not ENGLISH.findall(page.locator("main").inner_text())
    limits = [{"limit": 4}, {"limit": 200}, {"delay_s": 1e6}, {"delay_s": -1}, {"delay_s": "x"}, {"hours": "x"}]
    refused = [("/limits", {"kind": "heart_rate_low", "changes": each}) for each in limits]
    refused += [("/limits", {"kind": "knock_call", "changes": {"pattern": "3"}}), ("/words/enrol", {"word": "x"})]
    for path, command in (*refused, ("/words/try", {}), ("/new-person", {"confirm": True})):
        answer = ask(port, path, command)
        assert (answer.status, ENGLISH.findall(answer.read().decode())) == (400, []), command
    page.goto(f"http://127.0.0.1:{port}/")
    press(page, said("I have looked"))
    assert page.get_by_role("button", name=said("Go back")).bounding_box()["height"] < 50
