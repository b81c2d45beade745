import asyncio
import os
import shutil

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import Phase, settings
from playwright.sync_api import expect, sync_playwright

from restbeat.analysis.extras.supervisor import Supervised
from restbeat.safety.guard import Guard
from tests.ntfy import Ntfy
from tests.rig import INTERNAL_FAULTS, Cable, Daemon, Mosquitto, Webhook, note_internal_faults

OWN_ADDRESSES = ("http://127.0.0.1:", "https://127.0.0.1:", "file:")

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=40, database=None, phases=[Phase.explicit, Phase.generate]
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def own_state_dir(tmp_path, monkeypatch):
    """No test sees the words or profiles of whoever runs it."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "home"))


@pytest.fixture(autouse=True)
def no_internal_fault(request, monkeypatch):
    """The product catches its own exceptions and goes on, so a test could pass with every rule broken."""
    guarded, supervised = Guard.run, Supervised._run

    def run_guarded(guard, part, work, instead):
        result = guarded(guard, part, work, instead)
        INTERNAL_FAULTS.update(guard.failing)
        return result

    def run_supervised(analysis, t, second):
        events = supervised(analysis, t, second)
        INTERNAL_FAULTS.update(each.message for each in events if each.type == "fault" and "It failed" in each.message)
        return events

    monkeypatch.setattr(Guard, "run", run_guarded)
    monkeypatch.setattr(Supervised, "_run", run_supervised)
    INTERNAL_FAULTS.clear()
    yield
    assert not INTERNAL_FAULTS or request.node.get_closest_marker("internal_fault")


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
        note_internal_faults(daemon.log)


@pytest.fixture
def hooks():
    made = [Webhook() for _ in range(3)]
    yield made
    for hook in made:
        hook.close()


@pytest.fixture
def make_ntfy(tmp_path):
    made = []
    yield lambda *options: made.append(Ntfy(tmp_path, *options)) or made[-1]
    for server in made:
        server.close()


@pytest.fixture(scope="session")
def chromium():
    """Playwright leaves its event loop marked as running, which would stop other tests from running theirs."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        loop = asyncio.get_running_loop()
        asyncio._set_running_loop(None)
        yield browser, loop
        asyncio._set_running_loop(loop)
        browser.close()


@pytest.fixture
def page(chromium):
    """A page in Chromium. A script that fails, or a request to anywhere but this machine, fails the test."""
    (browser, loop), problems = chromium, []
    asyncio._set_running_loop(loop)
    opened = browser.new_page(viewport={"width": 1160, "height": 900}, ignore_https_errors=True)
    opened.on("pageerror", problems.append)
    opened.on("request", lambda ask: ask.url.startswith(OWN_ADDRESSES) or problems.append(ask.url))
    opened.set_default_timeout(60_000)
    expect.set_options(timeout=40_000)
    yield opened
    for context in browser.contexts:
        context.close()
    asyncio._set_running_loop(None)
    assert not problems
