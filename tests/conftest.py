import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.rig import Daemon, Mosquitto

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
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
def start_daemon(tmp_path):
    daemons = []

    def start(settings, **options):
        daemons.append(Daemon(tmp_path, len(daemons), settings, **options))
        return daemons[-1]

    yield start
    for daemon in daemons:
        daemon.kill()
