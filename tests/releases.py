"""Earlier releases, run from git."""

import subprocess

import pytest

from tests.kit import PROJECT, restbeat


class Release:
    def __init__(self, folder):
        self.folder, self.env = folder, {"PYTHONPATH": f"{folder}/daemon:{folder}/hw"}

    def run(self, *arguments):
        return restbeat(*arguments, env=self.env)


def unpack(commit, folder):
    archive = subprocess.run(["git", "archive", commit, "daemon", "hw", "config"], cwd=PROJECT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this clone lacks commit {commit}")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return Release(folder)
