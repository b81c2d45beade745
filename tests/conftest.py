import os
import shutil

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import Phase, settings
from playwright.sync_api import expect, sync_playwright

from tests.rig import Cable, Daemon, Mosquitto, Webhook

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=40, database=None, phases=[Phase.explicit, Phase.generate]
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def own_state_dir(tmp_path, monkeypatch):
    """No test sees the words or profiles of whoever runs it."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "home"))


@pytest.fixture
def make_broker(tmp_path):
    brokers = []

    def make(*lines):
        brokers.append(Mosquitto(tmp_path / f"broker-{len(brokers)}", lines))
        return brokers[-1]

    yield make
    for broker in brokers:
        broker.close()


@pytest.fixture
def broker(make_broker):
    return make_broker().start()


@pytest.fixture
def cable(broker):
    yield (made := Cable(broker.port))
    made.close()


@pytest.fixture
def start_daemon(tmp_path):
    daemons = []

    def start(settings, **options):
        daemons.append(Daemon(tmp_path, len(daemons), settings, **options))
        return daemons[-1]

    yield start
    for daemon in daemons:
        daemon.kill()


@pytest.fixture
def hooks():
    made = [Webhook() for _ in range(3)]
    yield made
    for hook in made:
        hook.close()


@pytest.fixture
def page():
    """A page in Chromium. A script that fails, or a request to anywhere but this machine, fails the test."""
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        opened = browser.new_page(viewport={"width": 1160, "height": 900})
        opened.on("pageerror", problems.append)
        opened.on("request", lambda ask: ask.url.startswith(("http://127.0.0.1:", "file:")) or problems.append(ask.url))
        opened.set_default_timeout(60_000)
        expect.set_options(timeout=40_000)
        yield opened
        browser.close()
    assert not problems
