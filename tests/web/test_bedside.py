"""The station's page in the hands of tired carers, two at once, all night."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.kit import some
from tests.rig import PINS
from tests.web.kit import ask, feed, fits_a_phone, serve


def open_rule(page, port, kind):
    page.goto(f"http://127.0.0.1:{port}/settings")
    page.locator(f"#rule-{kind} summary").click()
    return page.locator(f"#rule-{kind}")


def test_a_second_phone_does_not_undo_the_first_ones_limit(page, start_daemon):
    _, port = serve(start_daemon, {})
    rule = open_rule(page, port, "heart_rate_low")
    ask(port, "/limits", {"kind": "heart_rate_low", "changes": {"limit": 35}})
    rule.get_by_label("After").fill("20")
    rule.get_by_role("button", name="Save").click()
    expect(rule.locator("summary")).to_contain_text("at 35, after 20 s")
    expect(page.locator("#said")).to_have_text(
        "Someone else has changed Heart rate low too. In force now: at 35, after 20 s"
    )


def test_switching_an_urgent_alarm_off_is_asked_and_no_limit_of_it_reads_as_in_force(page, start_daemon):
    _, port = serve(start_daemon, {})
    rule, answers = open_rule(page, port, "breathing_stopped"), [False, True]
    page.on("dialog", lambda dialog: dialog.accept() if answers.pop(0) else dialog.dismiss())
    expect(page.locator("#in-force")).to_contain_text("A pause in breathing")
    rule.get_by_role("checkbox").uncheck()
    rule.get_by_role("button", name="Save").click()
    assert json.load(ask(port, "/limits"))["now"]["breathing_stopped"]["enabled"]
    rule.get_by_role("button", name="Save").click()
    expect(page.locator("#said")).to_contain_text("This alarm is off")
    expect(page.locator("#in-force")).not_to_contain_text("A pause in breathing")


@pytest.mark.parametrize(
    ("label", "value", "asked"),
    some([("After", "3600", "wait 3600 s"), ("Hours", "03:00-03:01", "only 03:00-03:01"), ("After", "20", None)], 0, 1),
)
def test_weakening_an_urgent_alarm_is_asked_as_switching_it_off_is(label, value, asked, page, start_daemon):
    _, port = serve(start_daemon, {})
    rule, questions = open_rule(page, port, "no_vital_signs"), []
    page.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    rule.get_by_label(label).fill(value)
    rule.get_by_role("button", name="Save").click()
    if asked:
        limits = json.load(ask(port, "/limits"))
        assert (asked in questions[0], limits["now"]) == (True, limits["file"])
    else:
        expect(rule.locator("summary")).to_contain_text("after 20 s")
        assert questions == []


def test_a_station_that_can_reach_nobody_says_so(page, start_daemon):
    daemon, port = serve(start_daemon, {"speaker": {"device": "gone"}})
    page.goto(f"http://127.0.0.1:{port}/")
    expect(page.locator("#status")).to_contain_text("Watching the heart and breathing. An alarm would reach nobody")
    summary = next(each for each in feed(port) if each["type"] == "summary")
    assert (summary["level"], summary["reaches"], "would reach nobody" in daemon.log) == ("attention", [], True)


def test_a_limit_that_could_never_alarm_is_refused(start_daemon):
    _, port = serve(start_daemon, {})
    for changes in ({"limit": 4}, {"limit": "4"}, {"limit": True}, {"delay_s": True}, {"enabled": 0}):
        assert ask(port, "/limits", {"kind": "heart_rate_low", "changes": changes}).status == 400


@pytest.mark.thorough
def test_the_last_test_stays_with_its_date_and_blames_no_ward_that_never_was(page, broker, start_daemon):
    settings = {"mqtt": broker.address, "pins": PINS, "input": {"kind": "simulator"}}
    daemon, port = serve(start_daemon, settings)
    page.goto(f"http://127.0.0.1:{port}/sensors")
    expect(page.locator("#tested")).to_contain_text("never been tested")
    page.get_by_role("button", name="Test the alarms").click()
    expect(page.locator("#tested")).to_contain_text("\u2013 Ward")
    page.get_by_role("button", name=re.compile("^Acknowledge")).click()
    expect(page.locator(".alert")).to_have_count(0)
    assert daemon.stop() == 0
    expect(page.locator("#lost")).to_be_visible()
    serve(start_daemon, settings | {"input": {"kind": "simulator", "speed": 0.2}}, port)  # so that its start is seen
    expect(page.locator("#status")).to_contain_text("Starting up")
    expect(page.locator("#heart_rate .note")).to_have_text("Starting up")
    expect(page.locator("#tested")).to_contain_text(re.compile(r"Last tested on .*\d{4} at .*Someone acknowledged it"))
    expect(page.locator("#tested")).not_to_contain_text("\u2717")


@pytest.mark.parametrize("banner", ["#off", "#faults .fault"])
def test_a_banner_stays_in_sight(banner, page, start_daemon, tmp_path):
    _, port = serve(start_daemon, {"notify": [{"url_file": str(tmp_path / "missing")}]})
    ask(port, "/pause", {"seconds": 3600})
    page.goto(f"http://127.0.0.1:{port}/")
    assert fits_a_phone(page)
    expect(page.locator(banner)).to_be_visible()
    page.locator("footer").scroll_into_view_if_needed()
    expect(page.locator(banner)).to_be_in_viewport()


def test_it_draws_once_for_each_second_of_samples_and_not_while_hidden(page, start_daemon):
    _, port = serve(start_daemon, {"input": {"kind": "simulator", "speed": 5}})
    page.add_init_script("""
        window.drawn = window.waves = 0;
        CanvasRenderingContext2D.prototype.stroke = () => drawn++;
        const parse = JSON.parse;
        JSON.parse = (text) => (waves += text.includes('"type":"wave"'), parse(text));
    """)
    page.goto(f"http://127.0.0.1:{port}/sensors")
    page.locator("#sensors").scroll_into_view_if_needed()
    counts = page.locator("html").evaluate
    counts("() => new Promise((done) => setInterval(() => drawn > 15 && done(), 50))")
    drawn, waves = counts('() => (Object.defineProperty(document, "hidden", { value: true }), [drawn, waves])')
    assert drawn <= 3 * (waves + 1)
    assert counts(f"() => new Promise((done) => setInterval(() => waves > {waves + 5} && done(drawn), 50))") == drawn


def test_a_page_whose_token_no_longer_fits_offers_a_way_in(page, start_daemon):
    daemon, port = serve(start_daemon, {"web": {"token": "the-first-token"}})
    page.goto(f"http://127.0.0.1:{port}/?token=the-first-token")
    expect(page.locator("#link")).to_contain_text("Live")
    assert daemon.stop() == 0
    serve(start_daemon, {"web": {"token": "another-long-token"}}, port)
    page.get_by_role("link", name="Sign in again").click()
    expect(page.get_by_label("Token")).to_be_visible()
