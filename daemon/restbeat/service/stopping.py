"""How a daemon learns that it is to stop, and whether it will be back at once."""

import asyncio
import os
import signal
from contextlib import suppress

from restbeat.system.processes import end_process

ASKING_S = 2
REBOOTING = {("reboot.target", "start"), ("kexec.target", "start")}


def outlive_the_terminal() -> None:
    """Closing it, losing a connection to it, or Ctrl-Z must not end the watch. Helper processes inherit this."""
    for number in (signal.SIGHUP, signal.SIGTSTP):
        signal.signal(number, signal.SIG_IGN)


def stop_signal() -> asyncio.Event:
    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    return stopping


async def is_about_to_restart(unit: str) -> bool:
    """Only systemd can say so. In doubt it is not."""
    if "INVOCATION_ID" not in os.environ or "NOTIFY_SOCKET" not in os.environ:
        return False
    wanted, line = {(unit, "restart"), *REBOOTING}, ("systemctl", "list-jobs", "--no-legend", "--plain")
    with suppress(OSError, TimeoutError):
        process = await asyncio.create_subprocess_exec(*line, stdout=asyncio.subprocess.PIPE)
        try:
            jobs = (await asyncio.wait_for(process.communicate(), ASKING_S))[0].decode().splitlines()
        finally:
            await end_process(process)
        return any(tuple(job.split()[1:3]) in wanted for job in jobs)
    return False
