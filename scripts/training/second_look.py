"""Fit the network that turns matches with a person's own beat into beats.

It sees synthetic beats, real beats from `bed` and from every other person in `patients`, and those recordings whole.
The beats of `bed` are model-labelled. The other patients are left out, to test it.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import torch

from restbeat.analysis.heart.similarity import RATE_HZ
from restbeat.analysis.heart.template import AFTER, BEFORE, CURVES, VIEW, BeatTemplate
from restbeat.analysis.models import Network
from restbeat.dsp import Floats
from scripts.training.uneven_hearts import Take, made_take, read_take

TAKES, SECONDS, REAL_SHARE = 24_000, 36, 0.2
WIDTH, DEPTH, STRIDE = 64, 6, 4
PASSES, BATCH = 7, 48
NEAR = 2  # samples to each side of a beat that count as the beat
JUDGED = slice(RATE_HZ, VIEW - RATE_HZ)


def _examples(take: Take, rng: np.random.Generator) -> list[Floats]:
    """Views along a take, each matched with the beats before it. The last row is the truth, and -1 where unknown."""
    template, examples = BeatTemplate(len(take.wave)), []
    truth = np.zeros(take.wave.shape[1])
    for before, beat, whole in zip(np.r_[0, take.beats[:-1]], take.beats, take.whole, strict=True):
        truth[max(beat - NEAR, 0) : max(beat + NEAR + 1, 0)] = 1
        if not whole:
            truth[max(before - 20, 0) : max(beat + 20, 0)] = -1
    learns_share, learned_to = rng.uniform(0.5, 1), 0
    for end in range(VIEW, take.wave.shape[1], 4 * RATE_HZ):
        view = template.view(take.wave[:, end - VIEW : end])
        if template.beats >= 4 and (truth[end - VIEW : end] >= 0).mean() > 0.5:
            examples.append(np.vstack([template.match(view), truth[end - VIEW : end]]).astype(np.float16))
        for beat, interval in zip(take.beats[1:], np.diff(take.beats), strict=True):
            if max(learned_to, end - VIEW + BEFORE) < beat < end - 3 * AFTER and rng.random() < learns_share:
                template.learn(view, beat - end + VIEW, interval / RATE_HZ)
        learned_to = end - 3 * AFTER
    return examples


def _batch(donors: list[Take], seed: int) -> Floats:
    rng, examples = np.random.default_rng(seed), []
    for _ in range(TAKES // 20):
        if rng.random() < REAL_SHARE:
            real = donors[rng.integers(len(donors))]
            first = rng.integers(real.beats[0], real.beats[-1] - SECONDS * RATE_HZ)
            channels = rng.permutation(len(real.wave))[: rng.integers(len(real.wave) // 2, len(real.wave)) + 1]
            inside = (real.beats > first) & (real.beats < first + SECONDS * RATE_HZ)
            take = Take(
                real.wave[channels, first : first + SECONDS * RATE_HZ], real.beats[inside] - first, real.whole[inside]
            )
        else:
            take = made_take(rng, donors, SECONDS)
        # The loudest moment is not always the one that a template settles on.
        examples += _examples(Take(take.wave, take.beats + round(rng.normal(0, 5)), take.whole), rng)
    return np.array(examples)


class Convolutions(torch.nn.Module):
    """What `along_time` runs."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.last = torch.nn.Conv1d(CURVES, WIDTH, STRIDE, STRIDE), torch.nn.Conv1d(WIDTH, STRIDE, 1)
        self.middle = torch.nn.ModuleList(
            torch.nn.Conv1d(WIDTH, WIDTH, 3, padding=2**depth, dilation=2**depth) for depth in range(DEPTH)
        )

    def forward(self, curves: torch.Tensor) -> torch.Tensor:
        values = self.first(curves)
        for layer in self.middle:
            values = values + torch.relu(layer(values))
        return self.last(values).transpose(1, 2).flatten(1)

    def as_arrays(self) -> Network:
        first = self.first.weight.permute(2, 1, 0).flatten(0, 1)
        middle = [layer.weight.permute(1, 2, 0).flatten(1) for layer in self.middle]
        weights, layers = [first, *middle, self.last.weight[..., 0].T], [self.first, *self.middle, self.last]
        return Network(
            tuple((w.detach().numpy(), each.bias.detach().numpy()) for w, each in zip(weights, layers, strict=True))
        )


def fit(examples: Floats) -> Network:
    torch.manual_seed(0)
    model, steps = Convolutions(), len(examples) // BATCH
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=PASSES * steps, pct_start=0.1)
    for _ in range(PASSES):
        losses = []
        for chosen in torch.randperm(len(examples))[: steps * BATCH].reshape(steps, BATCH):
            batch = torch.from_numpy(examples[chosen.numpy()]).float()
            truth = batch[:, -1, JUDGED]
            loss = torch.nn.functional.binary_cross_entropy_with_logits(
                model(batch[:, :-1])[:, JUDGED], truth.clamp(min=0), (truth >= 0).float()
            )
            optimiser.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 0.3)
            optimiser.step()
            schedule.step()
            losses.append(loss.item())
        print(f"log loss {np.mean(losses):.4f}", flush=True)
    return model.as_arrays()


def main(recordings: Path) -> None:
    paths = sorted(recordings.glob("bed/*.json")) + sorted(recordings.glob("patients/*.json"))[1::2]
    with ProcessPoolExecutor() as pool:
        donors = [take for take in pool.map(read_take, paths) if take.whole.sum() > 80]
        examples = np.concatenate(list(pool.map(partial(_batch, donors), range(20))))
    print(f"{len(examples)} views from {len(donors)} recordings", flush=True)
    fit(examples).save("second_look")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
