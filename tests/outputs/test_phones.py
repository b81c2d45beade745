"""Alarms through Apprise to services on this machine: slow ones, dead ones and mistyped ones."""

import asyncio
import itertools
import json
import time

import apprise
import pytest

from restbeat.config.reach import HeartbeatSettings, NotifySettings
from restbeat.outputs.phones import heartbeat, news, phone, phones, schedule
from restbeat.outputs.phones.services import WAKING


def alarm(alarm_id, state="raised", priority="high"):
    about = {"type": "alarm", "station": "bed", "kind": alarm_id, "message": "Go."}
    return [about | {"alarm_id": alarm_id, "state": state, "priority": priority}]


async def until(condition, seconds=15):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.02)


@pytest.fixture
def play(tmp_path):
    def play(story, *entries):
        async def main():
            faults = {}
            output = phones.Phones(
                tmp_path, [NotifySettings.model_validate(each) for each in entries], faults.__setitem__
            )
            running = asyncio.create_task(output.run())
            await story(output, faults)
            output.finish()
            await running

        asyncio.run(main())

    return play


@pytest.mark.parametrize(
    ("url", "field", "urgent", "ordinary"),
    [
        ("ntfy://{}/topic?mode=private", "level", "max", None),
        ("ntfy://{}/topic?mode=private&priority=low", "level", "low", "low"),
        ("gotify://{}/token", "priority", 10, 5),
    ],
)
def test_an_urgent_alarm_goes_at_the_waking_level_unless_the_url_sets_one(url, field, urgent, ordinary, hooks, play):
    async def story(output, _):
        output.offer(alarm("arrest") + alarm("exit", priority="medium"))
        await until(lambda: len(hooks[0].bodies) == 2)

    play(story, url.format(hooks[0].host))
    assert (hooks[0].wait("arrest")[field], hooks[0].wait("exit")[field]) == (urgent, ordinary)


def test_apprise_knows_every_service_and_level_in_the_table():
    arguments = {each.__name__: each.template_args for each in apprise.NotificationManager().plugins()}
    assert [name for name, option in WAKING.items() if option.partition("=")[0] not in arguments[name]] == []
    entry = phone.Phone(1, NotifySettings(url=f"pover://{'u' * 30}@{'t' * 30}"))
    assert entry.recipients[0]._waking.priority == 1


def test_a_dead_recipient_is_retried_alone(hooks, play):
    async def story(output, faults):
        hooks[0].dead_topics = {"second"}
        output.offer(alarm("arrest"))
        await until(lambda: hooks[0].refused >= 2)
        assert "its recipient" in faults["phone_1"]
        hooks[0].dead_topics = set()
        await until(lambda: not output.waiting() and not faults["phone_1"])

    play(story, f"ntfy://{hooks[0].host}/first/second?mode=private")
    assert sorted(body["topic"] for body in hooks[0].bodies) == ["first", "second"]


def test_a_new_alarm_does_not_wait_for_a_reply_that_trickles_and_that_has_a_deadline(hooks, play, monkeypatch):
    monkeypatch.setattr(phone, "DEADLINE_S", 3)
    hooks[0].wait_s = lambda body: 60 * ("old" in body["title"])

    async def story(output, faults):
        output.offer(alarm("old"))
        await until(lambda: hooks[0].bodies)
        output.offer(alarm("new"))
        await until(lambda: output.waiting() == 1)
        assert not faults["phone_1"]
        await until(lambda: faults["phone_1"])

    play(story, hooks[0].url)
    assert [body["title"] for body in hooks[0].bodies][:2] == ["bed: old", "bed: new"]


def test_a_slow_service_is_sent_one_message(hooks, play):
    hooks[0].wait_s = lambda body: 6

    async def story(output, _):
        output.offer(alarm("arrest"))
        await until(lambda: not output.waiting())

    play(story, hooks[0].url)
    assert len(hooks[0].bodies) == 1


def test_what_is_said_is_decided_at_the_moment_of_sending(hooks, play):
    async def story(output, _):
        hooks[0].status = hooks[1].status = 500
        output.offer(alarm("arrest"))
        await until(lambda: hooks[1].refused)
        output.offer(alarm("arrest", "acknowledged"))
        await asyncio.sleep(0.3)
        hooks[0].status = hooks[1].status = 200
        await until(lambda: not output.waiting())

    play(story, hooks[0].url, {"url": hooks[1].url, "after_s": 0.1})
    assert ("has since been answered" in hooks[0].wait("arrest")["message"], hooks[1].bodies) == (True, [])


def test_a_mistyped_recipient_is_counted_and_not_quoted():
    url = f"twilio://AC{'a' * 32}:{'b' * 32}@+15550000000/+15550000001/+1555/+15550000002"
    description = phone.Phone(1, NotifySettings(url=url)).description
    assert ("has 2 recipients" in description, "mistyped" in description, "555" in description) == (True, True, False)


def test_an_empty_url_file_is_a_fault_of_that_phone_until_it_is_mended(hooks, play, tmp_path, monkeypatch):
    monkeypatch.setattr(phones, "READ_AGAIN_S", 0.2)
    (file := tmp_path / "url").write_text("\n")

    async def story(output, faults):
        output.offer(alarm("arrest"))
        await until(lambda: hooks[1].bodies and "is empty" in faults["phone_1"])
        file.write_text(hooks[0].url)
        await until(lambda: hooks[0].bodies and not faults["phone_1"])

    play(story, {"url_file": file}, hooks[1].url)


def test_a_message_that_an_earlier_release_left_waiting_goes_to_every_recipient(hooks, play, tmp_path):
    url = f"ntfy://{hooks[0].host}/first/second?mode=private"
    waiting = {"alarm": "bed/1", "title": "old", "body": "Go.", "due_s": 0, "escalates": False}
    waiting["phone"] = phone.Phone(1, NotifySettings(url=url)).key
    (tmp_path / "phones.json").write_text(json.dumps({"format": 1, "at_s": time.time(), "messages": [waiting]}))
    play(lambda output, _: until(lambda: len(hooks[0].bodies) == 2), url)


@pytest.mark.parametrize(("answer", "problem"), [(b"OK", None), (b"OK (not found)", "not found")])
def test_a_heartbeat_that_its_service_does_not_count_is_a_fault(answer, problem, hooks):
    async def main():
        faults, hooks[0].answer = {}, answer
        output = heartbeat.Heartbeat(HeartbeatSettings(url=f"http://{hooks[0].host}/"), faults.__setitem__)
        output.offer([{"type": "signs", "blind_s": 0, "state": "resting"}])
        running = asyncio.create_task(output.run())
        await until(lambda: faults)
        running.cancel()
        return faults["heartbeat"]

    said = asyncio.run(main())
    assert problem in said if problem else said is None


def test_an_urgent_alarm_is_repeated_until_it_is_acknowledged_and_no_other_is(hooks, play, monkeypatch):
    monkeypatch.setattr(schedule, "REPEAT_S", (0.3,))

    async def story(output, _):
        output.offer(alarm("arrest") + alarm("exit", priority="medium"))
        await until(lambda: len(hooks[0].bodies) >= 4)
        output.offer(alarm("arrest", "acknowledged"))
        await asyncio.sleep(0.5)
        count = len(hooks[0].bodies)
        await asyncio.sleep(1)
        assert len(hooks[0].bodies) == count

    play(story, hooks[0].url, {"url": hooks[1].url, "repeat": False})
    assert ([body["title"] for body in hooks[0].bodies].count("bed: exit"), len(hooks[1].bodies)) == (1, 2)
    assert "Nobody has acknowledged it" in hooks[0].bodies[-1]["message"]


@pytest.mark.quick
def test_the_repeats_keep_to_the_bound_in_the_manual():
    sounding, entry = schedule.AlarmSchedule({}), [phone.Phone(1, NotifySettings(url="json://127.0.0.1/"))]
    sounding.note(alarm("arrest")[0], 0)
    times_s = [at for at in range(0, 86_400, 10) for _ in sounding.due(entry, at, lambda: None)]
    assert (times_s[:3], len(times_s)) == ([0, 60, 120], 66)
    assert max(b - a for a, b in itertools.pairwise(times_s)) == 1800


def test_a_phone_that_is_added_or_mended_while_an_alarm_sounds_is_told(hooks, play, tmp_path, monkeypatch):
    monkeypatch.setattr(phones, "READ_AGAIN_S", 0.2)
    (file := tmp_path / "url").write_text(hooks[2].url)
    hooks[2].status = 500

    async def first(output, _):
        output.offer(alarm("arrest"))
        await until(lambda: not output.waiting())

    async def after_a_restart(output, _):
        output.offer(alarm("arrest"))
        await until(lambda: hooks[2].refused)
        file.write_text(hooks[1].url)
        await until(lambda: hooks[1].bodies)

    play(first, hooks[0].url)
    play(after_a_restart, hooks[0].url, {"url_file": file})
    assert (len(hooks[0].bodies), len(hooks[1].bodies)) == (1, 1)


def test_notices_and_lasting_faults_go_by_day_at_an_ordinary_level_and_once(hooks, play, monkeypatch):
    monkeypatch.setattr(news, "LASTING_S", 0.5)
    monkeypatch.setattr(phones, "READ_AGAIN_S", 0.1)
    about, hour = {"station": "bed", "label": "Room 4", "message": "Look."}, time.localtime().tm_hour
    events = [about | {"type": "notice", "kind": "irregular_rhythm"}, about | {"type": "night", "date": "2026-03-02"}]
    events += [
        about | {"type": "fault", "part": part, "failed": failed}
        for part, failed in (("card", 1), ("net", 1), ("net", False))
    ]
    now, later = (f"{(hour + ahead - 1) % 24}-{(hour + ahead + 2) % 24}" for ahead in (0, 6))

    async def story(output, _):
        output.offer(events)
        await until(lambda: len(hooks[0].bodies) == 2)
        await asyncio.sleep(1)

    entries = [
        {"url": f"ntfy://{hooks[0].host}/a?mode=private", "news_hours": now},
        {"url": hooks[1].url, "news_hours": later},
    ]
    for _ in range(2):
        play(story, *entries, {"url": hooks[2].url, "news_hours": now, "after_s": 60})
    told = [(body["title"], body["level"]) for body in hooks[0].bodies]
    assert told == [("Room 4: irregular rhythm", None), ("Room 4: a fault in card", None)]
    assert hooks[1].bodies == hooks[2].bodies == []
    play(lambda output, _: until(lambda: len(hooks[1].bodies) == 2), {"url": hooks[1].url, "news_hours": now})
