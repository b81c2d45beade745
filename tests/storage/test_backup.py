"""Backup and restore: whole, without secrets or old alarms, and safe against damage and kills."""

import hashlib
import itertools
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest
import yaml

from restbeat.config.dump import SettingsDump
from restbeat.config.load import load_settings
from restbeat.errors import InputError
from restbeat.service.restore import restore_backup
from restbeat.storage.backup import contents
from restbeat.storage.backup.restoring import finish_interrupted_restore
from restbeat.storage.backup.writing import write_backup
from tests.kit import PROJECT, of_type, restbeat, stored
from tests.rig import PINS, wait_for
from tests.web.kit import ask, feed, serve
from tests.web.test_emergency import ARREST

SECRETS = {"notify": ["json://127.0.0.1:1/s3cret-url"], "web": {"admin_token": "s3cret-token"}}
FILES = {"profiles.json", "words.json", "clips/a.csv.gz", "places/right/words.json", "former/x/profiles.json"}


def state_with(folder, word):
    for name in FILES:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(word)
    return folder


def held(folder):
    return {name: (folder / name).read_text() for name in FILES if (folder / name).exists()}


@pytest.fixture
def backup(tmp_path):
    write_backup(tmp_path / "a.zip", load_settings(None, [f"state_dir={state_with(tmp_path / 'old', 'backed up')}"]))
    return tmp_path / "a.zip"


def test_a_new_card_gets_the_record_and_neither_the_alarm_nor_the_pause(start_daemon, tmp_path):
    daemon, port = serve(start_daemon, SECRETS | {"input": ARREST, "pins": PINS, "person": "Someone"})
    daemon.wait_for_level("relay", 1)
    limit = {"kind": "heart_rate_low", "changes": {"limit": 35}}
    assert (
        ask(port, "/limits", limit, X_Admin_Token="s3cret-token").status,
        ask(port, "/pause", {"seconds": 3600}).status,
    ) == (200, 200)
    wait_for(lambda: of_type(stored(daemon.state_dir), "alarm"), "the history")
    said = restbeat("backup", "--config", daemon.config, "--out", file := tmp_path / "a.zip").stdout
    assert ("Left out: notify.1.url" in said, "Left out: web.admin_token" in said) == (True, True)
    assert b"s3cret" not in b"".join(map(zipfile.ZipFile(file).read, zipfile.ZipFile(file).namelist()))
    assert "Stop it first" in restbeat("restore", file, "--state-dir", daemon.state_dir, status=2).stderr
    daemon.kill()
    restbeat("restore", file, "--state-dir", card := tmp_path / "card")
    assert of_type(stored(card), "alarm")[0]["kind"] == "no_vital_signs"
    settings = yaml.safe_load((card / "settings.yaml").read_text()) | {
        "input": {"kind": "simulator", "scenario": "empty", "speed": 30}
    }
    new, port = serve(start_daemon, settings, env={"RESTBEAT_WEB_ADMIN_TOKEN": "another"})
    wait_for(lambda: of_type(feed(port), "signs", 100), "a while")
    now = {each["type"]: each for each in feed(port)}
    assert ("alarm" in now, now["watch"]["state"], now["summary"]["level"], new.levels("relay")) == (
        False,
        "watching",
        "empty",
        ["0"],
    )
    assert json.load(ask(port, "/limits"))["now"]["heart_rate_low"]["limit"] == 35
    assert "RESTBEAT_NOTIFY_1_URL" in (card / "settings.yaml").read_text()


@pytest.mark.quick
@pytest.mark.parametrize("path", sorted(PROJECT.glob("config/[!p]*.yaml")), ids=lambda path: path.name)
def test_settings_come_back_the_same(path):
    settings = load_settings(path, ["alarms.bed_exit={enabled: false, delay_s: 7}", "heartbeat={url_env: A}"])
    again = load_settings(None, (), yaml.safe_load(yaml.safe_dump(SettingsDump(settings, False).tree)))
    assert again == settings


def test_secrets_go_in_when_asked_for_and_a_stations_own_are_kept(tmp_path):
    (config := tmp_path / "bed.yaml").write_text(yaml.safe_dump(SECRETS | {"state_dir": "state", "person": "Someone"}))
    state_with(tmp_path / "state", "own")
    restbeat("backup", "--config", config, "--out", tmp_path / "with.zip", "--secrets")
    assert b"s3cret-url" in zipfile.ZipFile(tmp_path / "with.zip").read("settings.yaml")
    restbeat("backup", "--config", config, "--out", tmp_path / "bed.zip", "--settings-only")
    assert sorted(zipfile.ZipFile(tmp_path / "bed.zip").namelist()) == ["manifest.json", "settings.yaml"]
    restbeat("restore", tmp_path / "bed.zip", "--config", config, "--set=station=bed-13")
    settings = load_settings(config)
    assert (settings.station, settings.person, settings.web.admin_secret()) == ("bed-13", "default", "s3cret-token")
    assert (settings.notify[0].secret(""), set(held(tmp_path / "state").values())) == (SECRETS["notify"][0], {"own"})


def test_a_token_in_a_url_and_the_labels_stay_out_unless_they_are_asked_for(tmp_path):
    bed = {"name": "bed-12", "label": "Someone", "url": "http://user:s3cret@bed-12.local/?token=s3cret"}
    own = {"label": "Someone", "web": {"url": "https://ward.local/?token=s3cret"}, "ward": {"stations": [bed]}}
    (config := tmp_path / "ward.yaml").write_text(yaml.safe_dump(own | {"state_dir": "."}))
    for options, held_words in ((), [b"Someone"]), (["--secrets"], [b"Someone", b"s3cret"]), (["--settings-only"], []):
        restbeat("backup", "--config", config, "--out", tmp_path / "a.zip", *options)
        text = zipfile.ZipFile(tmp_path / "a.zip").read("settings.yaml")
        assert [word for word in (b"Someone", b"s3cret") if word in text] == held_words
    restbeat("restore", tmp_path / "a.zip", "--config", config)
    assert load_settings(config).ward.stations[0].url == bed["url"]


def test_nobody_else_can_read_what_a_station_stores_or_has_stored(start_daemon, tmp_path):
    (clips := tmp_path / "state/clips").mkdir(parents=True)
    (clips.parent / "words.json").write_text('{"format": 1}')
    daemon = start_daemon({"input": {"kind": "simulator", "scenario": "arrest", "speed": 1000, "seconds": 150}})
    assert (daemon.finish(), len(list(clips.iterdir()))) == (0, 1)
    assert [path.name for path in daemon.state_dir.rglob("*") if path.stat().st_mode & 0o077] == ["reserve"]


def test_a_station_file_that_is_deeply_nested_is_left_out_and_a_huge_one_is_refused(backup, tmp_path):
    changed(backup, "state/station.json", b"[" * 200_000)
    restbeat("restore", backup, "--state-dir", tmp_path / "card")
    assert (held(tmp_path / "card").keys(), (tmp_path / "card/station.json").exists()) == (FILES, False)
    changed(backup, "state/station.json", b" " * 21_000_000)
    assert "which is the limit" in restbeat("restore", backup, "--state-dir", tmp_path / "card", status=2).stderr


def changed(backup, name, data, listed=True, **manifest):
    with zipfile.ZipFile(backup) as old:
        files = {each: old.read(each) for each in old.namelist()} | {name: data}
    about = json.loads(files["manifest.json"]) | manifest
    about["files"] |= {name: {"size": len(data), "sha256": hashlib.sha256(data).hexdigest()}} if listed else {}
    with zipfile.ZipFile(backup, "w") as new:
        for each, content in (files | {"manifest.json": json.dumps(about)}).items():
            new.writestr(each, content)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda file: file.write_bytes(file.read_bytes()[:-30]), "is damaged"),
        (lambda file: file.write_text("station: a"), "is no Restbeat backup"),
        (lambda file: changed(file, "state/words.json", b"backed uq", listed=False), "is damaged"),
        (lambda file: changed(file, "state/words.json", b"{}", format=2), "newer Restbeat"),
        (lambda file: changed(file, "state/words.json", b'{"format": 2}'), "newer Restbeat"),
        (lambda file: changed(file, "state/former/../words.json", b""), "outside a station's state"),
        (lambda file: changed(file, "/etc/words.json", b""), "outside a station's state"),
        (lambda file: changed(file, "state/clips/b.csv.gz", bytes(20_000)), "which is the limit"),
        (lambda file: changed(file, "settings.yaml", b"colour: red"), "colour is not a setting"),
    ],
)
def test_a_bad_file_is_refused_before_anything_is_touched(spoil, said, backup, tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "MOST_BYTES", 10_000)
    spoil(backup)
    with pytest.raises(InputError, match=said):
        list(restore_backup(backup, None, tmp_path / "card", ()))
    assert not (tmp_path / "card").exists()


@pytest.mark.quick
def test_a_kill_at_any_step_leaves_the_old_state_or_the_new(backup, tmp_path, monkeypatch):
    outcomes = set()
    for fatal in itertools.count():
        shutil.rmtree(card := tmp_path / "card", ignore_errors=True)
        state_with(card, "own")
        steps = itertools.count()

        def dying(real, steps=steps, fatal=fatal):
            def step(*arguments):
                if next(steps) == fatal:
                    raise KeyboardInterrupt
                return real(*arguments)

            return step

        with monkeypatch.context() as patch:
            for owner, name in ((Path, "rename"), (Path, "replace"), (os, "fsync")):
                patch.setattr(owner, name, dying(getattr(owner, name)))
            try:
                said = list(restore_backup(backup, None, card, ()))
            except KeyboardInterrupt:
                said = []
        finish_interrupted_restore(card)
        (word,) = set(held(card).values())
        assert set(held(card)) == FILES
        assert word == "own" or held(next(card.glob("replaced/*"))) == dict.fromkeys(FILES, "own")
        outcomes.add(word)
        if said:
            break
    assert outcomes == {"own", "backed up"}


@pytest.mark.thorough
def test_a_nightly_backup_keeps_its_number_and_a_missing_drive_is_a_fault(start_daemon, tmp_path):
    missing = start_daemon({"backup": {"folder": str(drive := tmp_path / "drive"), "keep": 2}})
    missing.wait_for_log("Check that drive")
    assert missing.stop() == 0
    drive.mkdir()
    for name in ("bed-2020-01-01.zip", "bed-2020-01-02.zip", "bed-2-2020-01-01.zip"):
        (drive / name).touch()
    daemon = start_daemon({"backup": {"folder": str(drive), "keep": 2}})
    wait_for(lambda: not (drive / "bed-2020-01-01.zip").exists(), lambda: daemon.log)
    assert [path.name for path in sorted(drive.iterdir())][:-1] == ["bed-2-2020-01-01.zip", "bed-2020-01-02.zip"]
    restbeat("restore", max(drive.iterdir()), "--state-dir", tmp_path / "card")
    assert stored(tmp_path / "card")
