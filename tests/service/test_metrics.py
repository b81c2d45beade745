"""Metrics as a real Prometheus reads them, and a ward's table of its fleet."""

import json
import re
import subprocess
from urllib.parse import quote

import pytest
import yaml
from playwright.sync_api import expect

from tests.kit import PROJECT, restbeat
from tests.rig import free_port, listens, wait_for
from tests.web.kit import MARKUP, ask, fits_a_phone, serve
from tests.web.test_emergency import ARREST

RULES, TOKEN = PROJECT / "config/prometheus/rules.yaml", "0123456789abcdef"


def checked(port, **headers):
    text = ask(port, "/metrics", **headers).read().decode()
    subprocess.run(["promtool", "check", "metrics"], input=text, text=True, check=True)
    return text


@pytest.mark.thorough
def test_prometheus_sees_a_station_go_blind(start_daemon, tmp_path):
    subprocess.run(["promtool", "check", "rules", RULES], check=True)
    source = {"kind": "simulator", "scenario": "unplugged", "speed": 6}
    _, port = serve(start_daemon, {"input": source, "web": {"token": TOKEN}})
    assert ask(port, "/metrics").status == 401
    job = {
        "job_name": "restbeat",
        "authorization": {"credentials": TOKEN},
        "static_configs": [{"targets": [f"127.0.0.1:{port}"]}],
    }
    config = {"global": {"scrape_interval": "1s", "evaluation_interval": "1s"}, "rule_files": [str(RULES)]}
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(config | {"scrape_configs": [job]}))
    own = free_port()
    options = [
        f"--config.file={tmp_path}/prometheus.yml",
        f"--storage.tsdb.path={tmp_path}/data",
        f"--web.listen-address=127.0.0.1:{own}",
    ]

    def found(query):
        answer = ask(own, f"/api/v1/query?query={quote(query)}")
        return answer.status == 200 and json.load(answer)["data"]["result"]

    with subprocess.Popen(["prometheus", *options], stderr=subprocess.DEVNULL) as prometheus:
        try:
            wait_for(lambda: listens(own), "Prometheus")
            assert wait_for(lambda: found('ALERTS{alertname="RestbeatBlind", alertstate="firing"}'), "the alert")
            assert wait_for(lambda: found("restbeat_watching == 0 and restbeat_watched_seconds_total > 90"), "the time")
        finally:
            prometheus.terminate()
    assert 'restbeat_build_info{station="bed",version="0.' in checked(port, Authorization=f"Bearer {TOKEN}")


def test_station_and_ward_count_an_alarm_once_and_name_nobody(page, broker, start_daemon, tmp_path):
    beds = {"stations": [{"name": "bed", "label": f"Someone {MARKUP}"}, "spare"]}
    _, ward = serve(
        start_daemon, {"mqtt": broker.address, "ward": beds, "state_dir": str(tmp_path / "ward")}, command="ward"
    )
    listener = broker.subscribe()
    daemon, port = serve(start_daemon, {"input": ARREST, "mqtt": broker.address, "person": "Someone"})
    key = listener.wait("alarm", state="raised")["alarm_id"]
    restbeat("backup", "--config", daemon.config, "--out", tmp_path / "a.zip")
    for path, fields in (("/acknowledge", {}), ("/close", {"outcome": "bed_empty"})):
        assert ask(port, path, {"alarm_id": key, "by": "Someone"} | fields).status == 200
    wanted = [
        r'alarms_total\{kind="no_vital_signs",station="bed"\} 1',
        r'alarm_outcomes_total\{kind="no_vital_signs",outcome="bed_empty",station="bed"\} 1',
        r'acknowledge_seconds_count\{station="bed"\} 1',
        r'last_backup_timestamp_seconds\{station="bed"\} 1',
        r'output_queue\{output="history"',
        "disk_free_bytes",
    ]
    for each in (port, ward):
        wait_for(
            lambda each=each: all(re.search(line, checked(each)) for line in wanted), lambda each=each: checked(each)
        )
        assert "Someone" not in checked(each)
    assert 'output_last_success_timestamp_seconds{output="mqtt"' in checked(port)
    wait_for(lambda: 'restbeat_up{station="spare"} 0' in checked(ward), "the missing station")
    page.goto(f"http://127.0.0.1:{ward}/")
    page.get_by_text("The fleet").click()
    expect(page.locator("#fleet tbody tr")).to_contain_text(["spareStation offline", f"{MARKUP}0."])
    assert fits_a_phone(page)
