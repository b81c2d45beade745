"""The processor time and memory that the daemon's processes use."""

import contextlib
import os
import time
from pathlib import Path


def process_usage(pid: int) -> tuple[float, float]:
    """Processor seconds so far and resident megabytes; zeros if it has gone or there is no /proc."""
    with contextlib.suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        cpu_s = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
        return cpu_s, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    return 0.0, 0.0


class UsageMeter:
    def __init__(self) -> None:
        self._at, self._cpu_s = time.monotonic(), {os.getpid(): process_usage(os.getpid())[0]}

    def read(self, helper_pid: int | None) -> tuple[float, float]:
        """Per cent of one core since the last reading, and megabytes."""
        usage = {pid: process_usage(pid) for pid in (os.getpid(), helper_pid) if pid}
        spent_s = sum(max(cpu_s - self._cpu_s.get(pid, 0), 0) for pid, (cpu_s, _) in usage.items())
        elapsed_s = time.monotonic() - self._at
        self._at, self._cpu_s = time.monotonic(), {pid: cpu_s for pid, (cpu_s, _) in usage.items()}
        return 100 * spent_s / max(elapsed_s, 1e-3), sum(megabytes for _, megabytes in usage.values())
