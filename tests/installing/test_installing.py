import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from restbeat.config.load import load_settings
from tests.kit import PROJECT, restbeat

UV = Path(sys.executable).parent / "uv"


def run(*line, **options):
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.thorough
@pytest.mark.parametrize("origin", ["git", "no compiler"])
def test_it_works_outside_the_checkout(origin, tmp_path):
    package = f"git+{PROJECT.resolve().as_uri()}"
    if origin != "git":
        environment = os.environ | {"CC": "absent"}
        run(UV, "build", "--quiet", "--wheel", "--out-dir", tmp_path, PROJECT, env=environment)
        package = next(tmp_path.glob("*.whl"))
    run(UV, "venv", "--python", sys.executable, tmp_path / "venv", cwd=tmp_path)
    run(UV, "pip", "install", "--python", "venv", "-c", PROJECT / "requirements.lock", package, cwd=tmp_path)
    command = tmp_path / "venv/bin/restbeat"
    assert "/min from" in run(command, "demo", "--seconds", 25, "--set", "input.speed=15", cwd=tmp_path)
    run(command, "simulate", "cat", "--seconds", 60, cwd=tmp_path)
    summary = run(command, "replay", "cat.csv", "--set", "preset=pet", cwd=tmp_path)
    assert "someone is there" in summary
    assert "ALARM" not in summary
    line = [command, "doctor", "--seconds", "2", "--set", "input.kind=simulator"]
    checked = subprocess.run(line, capture_output=True, text=True, cwd=tmp_path)
    assert ("loops run in numpy" if origin == "no compiler" else "loops are compiled") in checked.stdout


def image_at(root, mode):
    boot = root / "boot/firmware"
    boot.mkdir(parents=True)
    (boot / "config.txt").write_text("#dtparam=spi=on\n[pi4]\narm_boost=1")
    (boot / "cmdline.txt").write_text("console=tty1 rootwait\n")
    as_root = [] if os.geteuid() == 0 else ["unshare", "-r"]
    return boot, [*as_root, PROJECT / "scripts/install", mode, root]


def test_an_image_holds_nothing_of_this_machine_and_finishes_at_its_first_boot(tmp_path):
    boot, line = image_at(tmp_path, "--root")
    assert "first boot" in run(*line, "--settings", PROJECT / "config/mcp3208.yaml", "--name", "bed-12")
    settings = load_settings(tmp_path / "etc/restbeat/restbeat.yaml")
    assert (settings.station, settings.pins.relay.mode) == ("bed-12", "fail-safe")
    assert "dtparam=spi=on" in (boot / "config.txt").read_text().splitlines()
    assert not (tmp_path / "opt/restbeat").exists()
    unit = tmp_path / "etc/systemd/system/restbeat-first-boot.service"
    assert (unit.parent / "multi-user.target.wants" / unit.name).is_symlink()
    assert run("systemd-analyze", "verify", unit) == ""
    run(UV, "build", "--quiet", "--wheel", "--out-dir", tmp_path, tmp_path / "opt/restbeat-source")


def test_a_system_of_32_bits_is_refused_before_anything_changes(tmp_path):
    boot, line = image_at(tmp_path, "--root")
    (tmp_path / "usr/bin").mkdir(parents=True)
    (tmp_path / "usr/bin/env").write_bytes(b"\x7fELF\x01\x01")
    done = subprocess.run(line, capture_output=True, text=True)
    assert (done.returncode, "needs 64" in done.stderr) == (2, True)
    assert "bufsiz" not in (boot / "cmdline.txt").read_text()


@pytest.mark.thorough
def test_the_install_script_sets_up_a_scratch_root_and_upgrades_without_touching_settings_or_data(tmp_path):
    boot, line = image_at(tmp_path, "--scratch")
    # pip finds the large libraries here, which saves a minute. The test above installs them afresh.
    env = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib")}
    restbeat("backup", "--settings-only", "--set=preset=chair", "--out", tmp_path / "bed.zip")
    assert "reboot" in run(*line, "--name", "bed-12", "--restore", tmp_path / "bed.zip", env=env)
    settings = load_settings(tmp_path / "etc/restbeat/restbeat.yaml")
    assert (settings.station, settings.preset, settings.state_dir) == ("bed-12", "chair", tmp_path / "var/lib/restbeat")
    assert (
        (boot / "config.txt")
        .read_text()
        .endswith(
            "\n[all]\ndtparam=spi=on\n\n[pi02]\ncore_freq_min=400\n[pi3]\ncore_freq_min=400\n[pi4]\ncore_freq_min=500\n[all]\n"
        )
    )
    assert (boot / "cmdline.txt").read_text() == "console=tty1 rootwait spidev.bufsiz=65536\n"
    groups = {row.split(":")[0]: row.split(":")[3] for row in (tmp_path / "etc/group").read_text().splitlines()}
    assert (groups["spi"], groups["gpio"]) == ("restbeat", "restbeat")
    assert (tmp_path / "etc/systemd/system/multi-user.target.wants/restbeat.service").is_symlink()
    assert "replay" in run(tmp_path / "opt/restbeat/bin/restbeat", "--help", env=env)

    (tmp_path / "var/lib/restbeat/history.db").write_text("nights")
    (tmp_path / "etc/restbeat/restbeat.yaml").write_text("station: mine")
    own = [tmp_path / "var/lib/restbeat/history.db", tmp_path / "etc/restbeat/restbeat.yaml", *boot.iterdir()]
    before = [path.read_text() for path in own]
    (outdated := next(tmp_path.glob("opt/restbeat/lib/*/site-packages/restbeat/errors.py"))).write_text("old")
    assert "reboot" not in run(*line, env=env)
    assert [path.read_text() for path in own] == before
    assert "InputError" in outdated.read_text()
    assert len(list(tmp_path.glob("var/backups/restbeat/*.zip"))) == 1
    assert "in place" in run(*line, "--back", env=env)
    assert outdated.read_text() == "old"

    for unit in (tmp_path / "etc/systemd/system").glob("*.service"):
        (here := tmp_path / unit.name).write_text(unit.read_text().replace("/opt/", f"{tmp_path}/opt/"))
        assert run("systemd-analyze", "verify", here) == ""
