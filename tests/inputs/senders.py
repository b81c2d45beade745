"""Senders for the live inputs: a board on a pseudo-terminal, an IIO device's files, and ALSA's file device."""

import contextlib
import os
import threading
import time
import tty

import numpy as np

BURST_S = 0.05


def lines_of(samples, form="{values}", first=0):
    rows = (",".join(f"{value:.0f}" for value in row) for row in samples.T)
    return [form.format(n=n, values=values).encode() + b"\r\n" for n, values in enumerate(rows, first)]


class Pacer:
    """Calls `send` with the pieces that are due, until they run out or it is stopped."""

    def __init__(self, pieces, per_s, send):
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(pieces, per_s, send), daemon=True)
        self._thread.start()

    def _run(self, pieces, per_s, send):
        started, sent = time.monotonic(), 0
        while sent < len(pieces) and not self._stop.wait(BURST_S):
            due = int((time.monotonic() - started) * per_s)
            with contextlib.suppress(OSError):  # nobody reads yet
                send(pieces[sent:due])
            sent = due

    def wait(self):
        self._thread.join()

    def stop(self):
        self._stop.set()
        self._thread.join()


@contextlib.contextmanager
def board(link, lines, per_s):
    """Plugged in for as long as the block lasts."""
    far, near = os.openpty()
    tty.setraw(near)
    os.set_blocking(far, False)
    link.symlink_to(os.ttyname(near))
    pacer = Pacer(lines, per_s, lambda due: os.write(far, b"".join(due)))
    try:
        yield link
    finally:
        pacer.stop()
        link.unlink()
        os.close(far)
        os.close(near)


def iio_tree(root, buffered=True):
    """An accelerometer of 12 bits, as the kernel's sysfs-bus-iio lays it out. Its device node is a FIFO."""
    folder = root / "iio:device0"
    files = {"name": "lis3dh", "sampling_frequency": "1", "sampling_frequency_available": "1 10 25 50 100 200 400"}
    files |= {f"in_accel_{axis}_raw": str(10 * at - 5) for at, axis in enumerate("xyz")}
    if buffered:
        files |= {"buffer/enable": "0", "buffer/length": "2", "trigger/current_trigger": ""}
        files |= {"../trigger0/name": "lis3dh-dev0"}
        kinds = {"accel_x": "le:s12/16>>4", "accel_y": "be:s12/16>>0", "accel_z": "le:s24/32>>0"}
        for at, (name, kind) in enumerate((kinds | {"timestamp": "le:s64/64>>0"}).items()):
            files |= {
                f"scan_elements/in_{name}_{key}": text
                for key, text in zip(("en", "index", "type"), (1, at, kind), strict=True)
            }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    os.mkfifo(root / "node")
    return {"kind": "iio", "device": str(folder), "path": str(root / "node")}


def iio_scans(samples):
    scans = np.zeros(samples.shape[1], [("x", "<i2"), ("y", ">i2"), ("z", "<i4")])
    scans["x"], scans["y"], scans["z"] = samples[0] * 16, samples[1].astype(int) & 0xFFF, samples[2]
    return [scan.tobytes() for scan in scans]


def alsa_card(folder):
    """The environment with a card `bed`, which records from `heard.raw` and plays to `played.raw`."""
    (folder / "heard.raw").touch()
    (folder / ".asoundrc").write_text(
        f'pcm.tape {{ type file; slave.pcm null; file "{folder}/played.raw"; infile "{folder}/heard.raw" }}\n'
        "pcm.bed { type plug; slave { pcm tape; format S16_LE; channels 1; rate 44100 } }\n"
    )
    return os.environ | {"HOME": str(folder)}
