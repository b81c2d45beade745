"""Fit the networks that place spoken words, and make the ready-made one. It takes about four hours on one core.

    python -m scripts.training.words RECORDINGS VOICES

It needs the `training` group, espeak-ng and flite. VOICES is a folder of Kokoro's voice files, such as af_heart.bin.
The real words are from Speech Commands v0.02 (P. Warden, CC BY 4.0).
"""

import sys
from pathlib import Path

from scripts.training.words.fit import DIETS, fit, save
from scripts.training.words.ready_made import make_ready_words
from scripts.training.words.sketching import sketched_words
from scripts.training.words.sources import real_vocabulary, real_words, synthetic_words
from scripts.training.words.spoken import EVERYDAY

if __name__ == "__main__":
    recordings, voices = map(Path, sys.argv[1:])
    known = [*EVERYDAY.split(), *real_vocabulary(recordings)]
    every = [*real_words(recordings), *sketched_words(voices, known), *synthetic_words(known)]
    save([fit(every, diet) for diet in DIETS], every)
    make_ready_words(voices)
