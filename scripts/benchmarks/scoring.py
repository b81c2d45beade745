"""The reference scorer, with each replay run in this process. Starting Python would take as long as the replay."""

import contextlib
import io
import runpy
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from restbeat.cli import app
from restbeat.errors import InputError
from restbeat.events import Payload

Run = tuple[dict[str, Any], list[Payload]]  # a recording's labels, and its events


def _run_here(line: Sequence[str], **_: object) -> subprocess.CompletedProcess[str]:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            app(line, standalone_mode=False)
        except InputError as error:
            return subprocess.CompletedProcess(line, 2, "", str(error))
    return subprocess.CompletedProcess(line, 0, output.getvalue(), "")


@cache
def scorer(reference: Path) -> dict[str, Any]:
    """The names in its `score.py`."""
    names: dict[str, Any] = runpy.run_path(str(reference / "score.py"))["replay"].__globals__
    names["subprocess"] = SimpleNamespace(run=_run_here)
    return names


def replayed(reference: Path, labels: Path, options: Sequence[str] = ()) -> Run:
    run: Run = scorer(reference)["replay"]([], labels, options)
    return run
