"""A real ntfy server on loopback."""

import json
import shutil
import subprocess
import urllib.request

import pytest

from tests.rig import free_port, listens, wait_for


class Ntfy:
    def __init__(self, folder, *options):
        if not shutil.which("ntfy"):
            pytest.skip("there is no ntfy server; scripts/test installs one where there is micromamba")
        port = free_port()
        self.host = f"127.0.0.1:{port}"
        self.url = f"ntfy://{self.host}/bed?mode=private"
        line = ["ntfy", "serve", f"--listen-http={self.host}", f"--cache-file={folder}/ntfy-{port}.db", *options]
        self._process = subprocess.Popen([*line, "--visitor-request-limit-burst=5000"], stderr=subprocess.DEVNULL)
        wait_for(lambda: listens(port), "ntfy")

    def _get(self, path):
        return [json.loads(line) for line in urllib.request.urlopen(f"http://{self.host}/{path}")]

    def delivered(self, words="", topic="bed"):
        return [
            each for each in self._get(f"{topic}/json?poll=1") if words in each.get("message", "") and "title" in each
        ]

    def scheduled(self, topic="bed"):
        delivered = {each["id"] for each in self.delivered(topic=topic)}
        return [
            each
            for each in self._get(f"{topic}/json?poll=1&sched=1")
            if "title" in each and each["id"] not in delivered
        ]

    def wait(self, words, topic="bed"):
        return wait_for(lambda: self.delivered(words, topic), lambda: f"{words} in {self.delivered('', topic)}")[-1]

    def used(self):
        return self._get("v1/account")[0]["stats"]["messages"]

    def close(self):
        self._process.terminate()
        self._process.wait()
