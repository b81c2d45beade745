"""Runs the chosen parts and prints each as a Markdown table."""

import argparse
import importlib
import os
import platform
import tempfile
from pathlib import Path

from restbeat.system.logs import configure_logs
from scripts.benchmarks.kit import Bench

# Name -> module. Its function of the same name is the part.
ON_A_BOARD = {"replay": "speed", "daemon": "speed"}
SIMULATED = {"ward": "many_stations", "week": "long_run", "delays": "methods", "seat": "methods", "exercise": "methods"}
SIMULATED |= {"inputs": "senders", "laws": "made_scenes"}
RECORDED = {"peers": "peers", "stress": "variability", "voice": "calls", "fetal": "methods"}
RECORDED |= {"scores": "recorded", "quality": "recorded", "rhythm": "recorded", "circuit": "circuit", "talk": "calls"}
RECORDED |= {"sweeps": "sweeps", "composed": "composed", "couples": "couples", "roads": "roads"}
RECORDED |= {"distress": "distress", "sealed": "made_scenes", "agreement": "agreement", "care": "care"}
PARTS = ON_A_BOARD | SIMULATED | RECORDED


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all, or any of {', '.join(PARTS)}")
    parser.add_argument(
        "--reference",
        type=Path,
        default=Path(__file__).parents[3] / "shared",
        help="the folder with score.py and recordings/",
    )
    parser.add_argument(
        "--plot", type=Path, default=Path("coverage.png"), help="where peers draws error against coverage"
    )
    given = parser.parse_args()
    parts = list(PARTS) if "all" in given.parts else given.parts or list(ON_A_BOARD)
    if unknown := set(parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)!r}")
    if set(parts) & RECORDED.keys() and not (given.reference / "score.py").is_file():
        parser.error(f"{', '.join(RECORDED)} need the reference recordings; pass their folder with --reference")
    configure_logs("error")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in parts:
        with tempfile.TemporaryDirectory(prefix="restbeat-benchmark-") as scratch:
            os.environ["XDG_STATE_HOME"] = scratch
            part = getattr(importlib.import_module(f"scripts.benchmarks.{PARTS[name]}"), name)
            print(f"\n## {name}\n")
            for number, row in enumerate(part(Bench(Path(scratch), given.reference, given.plot))):
                print(
                    "| " + " | ".join(map(str, row)) + " |" + ("" if number else "\n|" + "---|" * len(row)), flush=True
                )


if __name__ == "__main__":
    main()
