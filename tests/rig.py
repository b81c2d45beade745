"""Real processes on loopback: Mosquitto, a subscriber and the daemon."""

import contextlib
import getpass
import http.server
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import paho.mqtt.client as paho
import yaml

RESTBEAT = str(Path(sys.executable).parent / "restbeat")
MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
PINS = {"emulate": True, "buzzer": {"pin": 12}, "relay": {"pin": 6}, "button": {"pin": 5}}
# Alarms by the thirtieth second of a simulated rest, and goes on alarming.
SOON_ALARMING = {"heart_rate_high": {"limit": 50, "delay_s": 5}}
INTERNAL_FAULTS = set()  # of the present test, in this process and in those that it has started


def note_internal_faults(output):
    INTERNAL_FAULTS.update(re.findall(r"It failed \(.{0,200}", output))


def wait_for(condition, what="", seconds=60):
    began = time.monotonic()
    while not (result := condition()):
        waited_s = time.monotonic() - began
        assert waited_s < seconds, f"gave up waiting: {what() if callable(what) else what}"
        time.sleep(0.02 if waited_s < 0.5 else 0.08)  # many conditions read a whole log
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Subscriber:
    def __init__(self, port, topic="restbeat/#", login=None, ca_file=None, session=None, host="127.0.0.1"):
        self.messages = []
        joined = []
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, session or "", clean_session=not session)
        if login:
            self.client.username_pw_set(*login)
        if ca_file:
            self.client.tls_set(str(ca_file))
        self.client.reconnect_delay_set(1, 1)
        self.client.on_connect = lambda client, *_: client.subscribe(topic, 1)
        self.client.on_subscribe = lambda *_: joined.append(True)
        self.client.on_message = lambda _, __, message: self.messages.append(message)
        self.client.connect(host, port)
        self.client.loop_start()
        wait_for(lambda: joined, "the subscription")

    def texts(self, leaf):
        return [message.payload.decode() for message in self.messages if message.topic.endswith("/" + leaf)]

    def events(self, leaf):
        return [json.loads(text) for text in self.texts(leaf)]

    def wait(self, leaf, **fields):
        def matching():
            return [event for event in self.events(leaf) if fields.items() <= event.items()]

        return wait_for(matching, f"{leaf} {fields}")[0]

    def publish(self, topic, payload, retain=False):
        self.client.publish(topic, payload, 1, retain).wait_for_publish(10)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class Mosquitto:
    def __init__(self, folder, lines=()):
        folder.mkdir()
        self.folder, self.port, self.process, self._subscribers = folder, free_port(), None, []
        self.address = {"host": "127.0.0.1", "port": self.port}
        self.lines = list(lines or ["allow_anonymous true"])

    def add_user(self, name, password):
        passwords = self.folder / "passwords"
        passwords.touch(0o600)
        subprocess.run(["mosquitto_passwd", "-b", passwords, name, password], check=True, capture_output=True)
        if f"password_file {passwords}" not in self.lines:
            self.lines.append(f"password_file {passwords}")

    def start(self):
        own = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1", "persistence true"]
        own += [f"persistence_location {self.folder}/", "max_queued_messages 100000"]
        (self.folder / "mosquitto.conf").write_text("\n".join([*own, *self.lines, ""]))
        self.process = subprocess.Popen([MOSQUITTO, "-c", self.folder / "mosquitto.conf"], stderr=subprocess.DEVNULL)
        wait_for(lambda: listens(self.port), "Mosquitto", 20)
        return self

    def subscribe(self, *arguments, **options):
        self._subscribers.append(Subscriber(self.port, *arguments, **options))
        return self._subscribers[-1]

    def stop(self):
        if self.process:
            self.process.send_signal(signal.SIGCONT)
            self.process.terminate()
            self.process.wait()

    def close(self):
        self.stop()
        for subscriber in self._subscribers:
            subscriber.close()


class Webhook:
    """Stands for a phone's service, or for one that waits for a heartbeat."""

    def __init__(self):
        self.bodies, self.status, self.refused = [], 200, 0
        self.answer, self.dead_topics, self.requests = b"", set(), []
        self.wait_s = lambda body: 0  # for which the answer to a message trickles in
        hook = self

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                hook.requests.append(f"{self.command} {self.path}")
                body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
                status = 500 if body.get("topic") in hook.dead_topics else hook.status
                hook.bodies += [body | {"level": self.headers.get("X-Priority")}] * (status == 200)
                hook.refused += status != 200
                with contextlib.suppress(OSError):
                    self.wfile.write(f"HTTP/1.0 {status} Answer\r\n".encode())
                    for _ in range(hook.wait_s(body)):
                        self.wfile.write(b"X-Wait: 1\r\n")
                        time.sleep(1)
                    self.wfile.write(b"\r\n" + hook.answer)

            def do_GET(self):
                self.do_POST()

            def do_DELETE(self):
                hook.requests.append(f"DELETE {self.path}")
                self.send_error(404)

            def log_message(self, *_):
                pass

        self._server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.host = f"127.0.0.1:{self._server.server_port}"
        self.url = f"json://{self.host}/s3cret"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def wait(self, words):
        return wait_for(lambda: [body for body in self.bodies if words in body["title"]], lambda: self.bodies)[0]

    def close(self):
        self._server.shutdown()
        self._server.server_close()


class Cable:
    """A connection to a port on this machine, which can be cut while both ends stay up."""

    def __init__(self, to_port):
        self._listener, self._to_port, self._open, self.is_cut = (
            socket.create_server(("127.0.0.1", 0)),
            to_port,
            [],
            False,
        )
        self.address = {"host": "127.0.0.1", "port": self._listener.getsockname()[1]}
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_cut = True
        for end in self._open:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut()
        self._listener.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with contextlib.suppress(OSError):
            while near := self._listener.accept()[0]:
                if self.is_cut or not listens(self._to_port):
                    near.close()
                    continue
                self._open += (ends := [near, socket.create_connection(("127.0.0.1", self._to_port))])
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=self._carry, args=pair, daemon=True).start()

    @staticmethod
    def _carry(source, target):
        with contextlib.suppress(OSError):
            while data := source.recv(65_536):
                target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)


def fake_clock(file):
    """The environment in which a program's wall clock follows that file, such as `+0` or `-400d`."""
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
    env = {"LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(file), "FAKETIME_NO_CACHE": "1"}
    return env | {
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
        "NO_FAKE_STAT": "1",
        "TZ": "UTC",
    }


class Daemon:
    def __init__(self, folder, number, settings, command="run", prefix=(), env=None, arguments=()):
        self.state_dir = folder / "state"
        self.config = folder / f"daemon-{number}.yaml"
        base = {"station": "bed", "state_dir": str(self.state_dir), "input": {"kind": "simulator", "speed": 10}}
        self.config.write_text(yaml.safe_dump(base | settings))
        self._log = folder / f"daemon-{number}.log"
        with self._log.open("w") as log:
            line = [*prefix, RESTBEAT, command, "--config", self.config, *arguments]
            self.process = subprocess.Popen(line, stdout=log, stderr=log, env=os.environ | (env or {}), process_group=0)

    @property
    def log(self):
        return self._log.read_text()

    def wait_for_log(self, pattern, times=1):
        return wait_for(lambda: re.findall(pattern, self.log)[times - 1 :], lambda: f"{pattern} in\n{self.log}")[0]

    def levels(self, pin):
        return re.findall(rf"level_now=(\w+) pin={pin}\b", self.log)

    def wait_for_level(self, pin, level):
        wait_for(lambda: self.levels(pin)[-1:] == [str(level)], lambda: f"{pin}={level} in\n{self.log}")

    def finish(self):
        status = self.process.wait(120)
        assert "Traceback" not in self.log, self.log
        return status

    def stop(self):
        self.process.terminate()
        return self.finish()

    def kill(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
