"""Synthetic speech from espeak-ng, muffled as a mattress would."""

import io
import shutil
import subprocess

import numpy as np
import soundfile

from restbeat.dsp import Floats
from restbeat.dsp.spectra import band_pass
from restbeat.errors import InputError

# Variant, words a minute and pitch: men and women, slow and quick.
VOICES = (
    ("m1", 150, 35),
    ("m2", 175, 45),
    ("m3", 130, 40),
    ("m4", 160, 55),
    ("m7", 190, 30),
    ("f1", 150, 45),
    ("f2", 170, 55),
    ("f3", 130, 50),
    ("f4", 185, 40),
    ("klatt", 160, 45),
)
MATTRESS_HZ = (100, 700)
NOISE_SHARE = 0.03


def speak(text: str, language: str, voice: tuple[str, int, int]) -> tuple[Floats, float]:
    """One channel of samples, and their rate."""
    program = shutil.which("espeak-ng")
    if program is None:
        raise InputError("Synthetic samples need espeak-ng. Install it (sudo apt install espeak-ng), or give files.")
    variant, pace, pitch = voice
    command = [program, "--stdout", "--stdin", f"-v{language}+{variant}", f"-s{pace}", f"-p{pitch}"]
    done = subprocess.run(command, input=text.encode(), capture_output=True, check=False)
    if done.returncode or not done.stdout:
        raise InputError(f"espeak-ng cannot speak {language!r}. List its languages with espeak-ng --voices.")
    samples, rate_hz = soundfile.read(io.BytesIO(done.stdout))
    return samples[None], float(rate_hz)


def muffled(samples: Floats, rate_hz: float) -> Floats:
    """Sound from the air as a sensor would get it, with some silence and a sensor's hiss around it."""
    passed = band_pass(np.pad(samples, ((0, 0), (int(rate_hz / 2),) * 2)), rate_hz, *MATTRESS_HZ, order=2)
    hiss = np.random.default_rng(0).normal(size=passed.shape) * (rate_hz / 4000) ** 0.5
    heard: Floats = passed + NOISE_SHARE * np.abs(passed).max() / 4 * hiss
    return heard
