"""A Debian system from mmdebstrap, booted under systemd-nspawn. It shares this machine's network."""

import os
import shutil
import ssl
import subprocess

import pytest

from tests.kit import PROJECT
from tests.rig import wait_for

HOME = "/home/installer"
# A board on a pseudo-terminal, which only the group dialout may open, as with a real port.
BOARD = """
import itertools, os, shutil, time, tty
far, near = os.openpty()
tty.setraw(near)
os.set_blocking(far, False)
shutil.chown(os.ttyname(near), "root", "dialout")
os.chmod(os.ttyname(near), 0o660)
os.system(f"ln -sfn {os.ttyname(near)} /dev/ttyUSB0")
rows, began = open("/srv/rows", "rb"), time.monotonic()
for step in itertools.count(1):
    time.sleep(max(began + step / 25 - time.monotonic(), 0))
    try:
        os.write(far, b"".join(itertools.islice(rows, 10 * SPEED)))
    except BlockingIOError:
        pass
"""
BOARD_UNIT = "[Service]\nExecStart=/usr/bin/python3 /srv/board.py\n[Install]\nWantedBy=multi-user.target\n"


class System:
    def __init__(self, root):
        if os.geteuid() or not (shutil.which("mmdebstrap") and shutil.which("systemd-nspawn")):
            pytest.skip("booting a system takes root, mmdebstrap and systemd-nspawn")
        self.root, self._nspawn = root, None
        line = ["mmdebstrap", "--quiet", "--variant=apt", "--include=systemd-sysv,sudo,ca-certificates"]
        subprocess.run([*line, "--dpkgopt=force-unsafe-io", "bookworm", root], check=True)
        # Whatever lets this machine's pip through lets that system's through.
        shutil.copy(os.environ.get("PIP_CERT") or ssl.get_default_verify_paths().cafile, root / "etc/pip.pem")
        index = f"index-url = {os.environ['PIP_INDEX_URL']}\n" if "PIP_INDEX_URL" in os.environ else ""
        self.write("/etc/pip.conf", f"[global]\ncert = /etc/pip.pem\ncompile = no\n{index}")
        self.write("/etc/hosts", f"127.0.0.1 localhost {os.uname().nodename}\n")
        self.write("/etc/sudoers.d/installer", "installer ALL=(ALL) NOPASSWD: ALL\n")
        subprocess.run(["chroot", root, "useradd", "--create-home", "installer"], check=True)

    def write(self, path, text):
        (self.root / path[1:]).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path[1:]).write_text(text)

    def put_source(self, name, commit=None):
        """A release, or else the files as they stand."""
        (folder := self.root / HOME[1:] / name).mkdir()
        pack = (
            f"git archive {commit}"
            if commit
            else "git ls-files -co --exclude-standard | tar -c --ignore-failed-read -T -"
        )
        subprocess.run(f"{pack} | tar -x -C {folder}", shell=True, check=True, cwd=PROJECT)

    def plug_in(self, lines, speed):
        (self.root / "srv/rows").write_bytes(b"".join(lines))
        self.write("/srv/board.py", BOARD.replace("SPEED", str(speed)))
        self.write("/etc/systemd/system/board.service", BOARD_UNIT)
        self.run("sudo systemctl enable board && sudo systemctl restart board")
        wait_for(lambda: self.run("ls /dev").count("ttyUSB0"), "the board")

    def boot(self):
        line = [
            "systemd-nspawn",
            "--quiet",
            "--boot",
            "--register=no",
            "--keep-unit",
            "--console=pipe",
            "-D",
            self.root,
        ]
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        self._nspawn = subprocess.Popen([*line, "--timezone=off"], **quiet)
        asking = ["systemctl", "is-system-running", "--wait"]
        wait_for(
            lambda: (
                self._init()
                and subprocess.run([*self._inside(), *asking], capture_output=True).stdout.strip()
                in (b"running", b"degraded")
            ),
            "the boot",
        )

    def shut_down(self, how):
        self.start(f"sudo systemctl {how}").wait()
        self._nspawn.wait(60)

    def start(self, command):
        """As the user who installs it."""
        line = [*self._inside(), "runuser", "--login", "installer", "--command", command]
        return subprocess.Popen(
            line, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )

    def run(self, command, status=0):
        said = (process := self.start(command)).communicate(timeout=600)[0]
        assert ("Traceback" in said, process.returncode) == (False, status), f"{command}\n{said}"
        return said

    def close(self):
        if self._nspawn and self._nspawn.poll() is None:
            self._nspawn.terminate()
            self._nspawn.wait(60)
        shutil.rmtree(self.root, ignore_errors=True)

    def _init(self):
        listed = subprocess.run(["pgrep", "-x", "systemd", "-P", str(self._nspawn.pid)], capture_output=True, text=True)
        return listed.stdout.strip()

    def _inside(self):
        return ["nsenter", "--target", self._init(), "--all"]
