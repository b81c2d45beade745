import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.config.document import Document
from restbeat.config.limits import unusual
from restbeat.config.load import PRESETS, load_settings
from restbeat.errors import InputError
from tests.kit import PROJECT

pytestmark = pytest.mark.quick

CLEAN = "station: bed-12\ninput:\n  kind: file\n  path: night.csv\n  speed: 1.5\nmqtt: {host: broker, port: 1884}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, *overrides, encoding="utf-8"):
        (tmp_path / "a.yaml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "a.yaml", overrides)

    return load


@pytest.mark.parametrize("path", sorted((PROJECT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_every_example_loads(path):
    assert load_settings(path) != load_settings(None)


@pytest.mark.parametrize("preset", sorted(path.stem for path in PRESETS.iterdir()))
def test_every_preset_loads(preset):
    assert load_settings(None, [f"preset={preset}"]).preset == preset


def test_the_file_outranks_the_preset_and_set_outranks_the_file(load):
    settings = load("preset: pet\nalarms:\n  heart_rate_high: {delay_s: 5}\nstation: a", "station=b")
    assert (settings.alarms.heart_rate_high.limit, settings.alarms.heart_rate_high.delay_s, settings.station) == (
        220,
        5,
        "b",
    )


def test_an_alarm_with_nothing_under_its_name_is_on(load):
    assert load("alarms:\n  bed_exit:\n").alarms.bed_exit.enabled


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("no_vital_signs.enabled=false", "is off"),
        ("no_vital_signs.delay_s=900", "waits 900 s"),
        ("no_vital_signs.priority=medium", "is not urgent"),
        ("convulsion={buzzer: false, relay: false}", "neither the buzzer nor the relay"),
        ("sudden_change.rise=3", "a far larger change"),
    ],
)
def test_a_setting_that_weakens_an_alarm_is_named(setting, words):
    (line,) = unusual(load_settings(None, [f"alarms.{setting}"]).alarms, load_settings().alarms)
    assert words in line


def test_paths_count_from_the_file_and_outputs_are_off_unless_given(load, tmp_path):
    settings = load(CLEAN)
    assert (settings.input.path, settings.web, settings.pins) == (tmp_path / "night.csv", None, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp932"])
def test_any_encoding(load, encoding):
    name = {"cp932": "寝室", "cp1252": "Müller"}.get(encoding, "Zoë 寝室")
    assert load(f"station: {name}\r\n", encoding=encoding).station == name


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("  ", "\t"),
        CLEAN.replace("1.5", "1,5"),
        CLEAN.replace("kind: file", "Kind: FILE"),
        CLEAN + "heart:\n\n",
    ],
)
def test_settings_as_people_type_them(load, text):
    assert load(text) == load(CLEAN)


@pytest.mark.parametrize("name", ["no", "012", "1.10", "2024-01-01"])
def test_names_stay_text(load, name):
    assert load(f"station: {name}").station == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station: a\nmqtt:\n  hots: b", r"line 3: mqtt\.hots is not a setting\. Did you mean host\?"),
        ("input:\n  channels:\n    - {name: a, rol: back}", r"line 3: .*Did you mean role\?"),
        ("\npreset: pilow", "line 2: preset: .*nearest is pillow"),
        ("mqtt: {port: 70000}", r"line 1: mqtt\.port: .*65535"),
        ("station: a/b", "without /, \\+ or #"),
        ("station: 'a#'", "without /, \\+ or #"),
        ("station: a+", "without /, \\+ or #"),
        ("station: a\nstation: b", "line 2: station is given twice"),
        ("station: [a\nb: c", "line 1: this is not valid YAML"),
        ("just words", "name: value"),
        ("pins: {buzzer: {pin: 5}, button: {pin: 5}}", "both use pin 5"),
        ("alarms: {heart_rate_low: {limit: 200}}", "must be under"),
        ("a: " + "[" * 20_000, "levels deep"),
        ("a: &a [*a]", "levels deep"),
        ("a0: &a0 [1,1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)), "aliases"),
        ("#" * 300_000, "too large"),
    ],
    ids=lambda value: value[:25],
)
def test_a_mistake_gets_its_place_and_its_fix(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_secrets_come_from_a_file_or_the_environment_and_are_never_shown(load, tmp_path, monkeypatch):
    (tmp_path / "secret").write_text("from file\n")
    monkeypatch.setenv("PASSWORD", "from env")
    assert load("mqtt: {username: a, password_file: secret}").mqtt.secret() == "from file"
    assert load("mqtt: {username: a, password_env: PASSWORD}").mqtt.secret() == "from env"
    assert "hunter2" not in repr(load("mqtt: {username: a, password: hunter2}"))
    for text in ("mqtt: {password: hunter2}", "mqtt:\n  password: hunter2: x", "mqtt: {pasword: hunter2}"):
        with pytest.raises(InputError) as refusal:
            load(text)
        assert "hunter2" not in str(refusal.value)


@given(st.text("ab:-[]{},&*!|>'\"#%@ \t\n<?0\x00é", max_size=40))
def test_any_text_is_parsed_or_refused(text):
    with contextlib.suppress(InputError):
        assert isinstance(Document("fuzz").parse(text).tree, dict | list | str | None)


@given(
    st.sampled_from(["input", "input.channels", "alarms.bed_exit", "mqtt.tls", "state_dir", "preset", "pins.relay"]),
    st.text(max_size=12),
)
def test_any_override_is_taken_or_refused(key, value):
    with contextlib.suppress(InputError):
        assert load_settings(None, [f"{key}={value}"]).station == "restbeat"
