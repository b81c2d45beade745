"""Fit the observer on made scenes and on real recordings of living people.

python -m scripts.training.observer ../shared /tmp/scenes

The second folder keeps what has been measured, which takes most of the time. Empty it after a change to the measures or
to the generator. The validation part is only watched, and the sealed part is never read.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from restbeat.analysis.observe.clues import COUNT
from restbeat.analysis.observe.model import ANSWERS, FILE, Weights
from scripts.scenes.drills import DRILL_S
from scripts.scenes.measure import Take, takes_of
from scripts.scenes.scene import BENCH_S, FITTING_S, LONG_S

SCENES, DRILLS, VALIDATION_SCENES, NETWORKS, PASSES = 2400, 2800, 320, 2, 40
DENSE, STATE, BATCH = 96, 72, 16
JITTER, DROPPED, DECAY = 0.1, 0.1, 0.05  # of each number's spread; of the dense layer; of the weights
FORGETS = 0.12  # of the batches begin with no state in mid-scene, as after an upgrade
IMPORTANCE = {"heart": 1.5, "breath": 1.0, "motion": 0.7, "body": 1.5, "people": 0.5, "pace": 0.7}  # any other has 0.5
SOON_S, SOON_WEIGHT, GRAVE = 35, 2.5, ("absent", "gone", "racing", "failing")
COLUMNS = [(question, answer) for question, answers in ANSWERS.items() for answer in answers]
Batch = tuple[Tensor, Tensor]  # numbers, and the answers that are allowed


class Network(nn.Module):
    def __init__(self, mean: Tensor, spread: Tensor) -> None:
        super().__init__()
        self.mean, self.spread = mean, spread
        self.first, self.unit = nn.Linear(COUNT, DENSE), nn.LSTM(DENSE, STATE, batch_first=True)
        self.last = nn.Linear(STATE + DENSE, sum(map(len, ANSWERS.values())))
        with torch.no_grad():  # memories from two seconds to some minutes
            self.unit.bias_hh_l0[: 2 * STATE] = torch.cat([-torch.linspace(0, 3, STATE), torch.linspace(0, 5, STATE)])

    def forward(self, numbers: Tensor) -> Tensor:
        standard = (numbers - self.mean) / self.spread
        if self.training:  # an error that lasts, as on a bed that is unlike any made one
            standard = standard + JITTER * torch.randn(len(numbers), 1, COUNT) * (1 - numbers[..., :1])
        dense = torch.relu(self.first(standard))
        if self.training:
            dense = dense * (torch.rand(len(numbers), 1, DENSE) > DROPPED) / (1 - DROPPED)
        return self.last(torch.cat([self.unit(dense)[0], dense], dim=2))

    def arrays(self) -> Weights:
        first, unit = self.first.weight / self.spread, self.unit
        arrays = first.T, (self.first.bias - first @ self.mean)[None]
        arrays += unit.weight_ih_l0.T, (unit.bias_ih_l0 + unit.bias_hh_l0)[None], unit.weight_hh_l0.T
        return Weights(*(each.detach().numpy() for each in (*arrays, self.last.weight.T, self.last.bias[None])))


def urgency(allowed: Tensor) -> Tensor:
    """By second. What counts most is to be right soon after the truth has changed."""
    columns = [at for at, (question, answer) in enumerate(COLUMNS) if answer in GRAVE and question != "motion"]
    changes = (allowed[:, 1:, columns] != allowed[:, :-1, columns]).any(dim=2).float()[:, None]
    lately = nn.functional.max_pool1d(nn.functional.pad(changes, (SOON_S, 0)), SOON_S, 1)[:, 0]
    return (1 + (SOON_WEIGHT - 1) * lately)[..., None] / 1.5


def losses(logits: Tensor, allowed: Tensor, weights: Tensor | float = 1) -> Tensor:
    """By question: the surprise at the truth, which is any of the answers that are allowed."""
    counts, odds = [len(answers) for answers in ANSWERS.values()], logits.clamp(-25, 25).exp()
    questions = torch.eye(len(counts)).repeat_interleave(torch.tensor(counts), dim=0)
    return (weights * ((odds @ questions).log() - ((odds * allowed) @ questions + 1e-20).log())).mean(dim=(0, 1))


def by_length(takes: list[Take], lengths: tuple[int, ...]) -> list[Batch]:
    """Each take is cut or padded to one of those lengths. In the padding every answer is allowed."""
    groups: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {length: [] for length in lengths}
    for take in takes:
        length = lengths[-1] if len(take.numbers) >= lengths[-1] else lengths[0]
        for first in range(0, max(len(take.numbers) - length // 2, 1), length):
            numbers, allowed = (each[first : first + length] for each in (take.numbers, take.allowed))
            padding = ((0, length - len(numbers)), (0, 0))
            groups[length].append((np.pad(numbers, padding), np.pad(allowed, padding, constant_values=1)))
    return [tuple(torch.from_numpy(np.array(each)) for each in zip(*group, strict=True)) for group in groups.values()]


def batches(groups: list[Batch], random: np.random.Generator) -> Iterator[Batch]:
    chosen = [
        (group, part)
        for group in groups
        for part in torch.randperm(len(group[0])).split(BATCH * FITTING_S // group[0].shape[1])
    ]
    for at in random.permutation(len(chosen)):
        group, part = chosen[at]
        first = int(random.integers(DRILL_S // 2)) * (random.random() < FORGETS)
        yield group[0][part, first:].float(), group[1][part, first:].float()


def fit(training: list[Batch], validation: Batch, passes: int, seed: int) -> Weights:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    random, sample = np.random.default_rng(seed), training[0][0][::5].float().flatten(0, 1)
    network = Network(sample.mean(dim=0), sample.std(dim=0).clamp(min=0.25))
    importance = torch.tensor([IMPORTANCE.get(question, 0.5) for question in ANSWERS])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=DECAY, fused=True)
    steps = passes * sum(1 for _ in batches(training, random))
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps, pct_start=0.1)
    for done in range(1, passes + 1):
        network.train()
        for numbers, allowed in batches(training, random):
            optimiser.zero_grad()
            (losses(network(numbers), allowed, urgency(allowed)) @ importance).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1)
            optimiser.step()
            schedule.step()
        if done % 10 == 0:
            with torch.no_grad():
                network.eval()
                for name, (numbers, allowed) in ("training", training[0]), ("validation", validation):
                    figures = losses(network(numbers[:400].float()), allowed[:400].float()).tolist()
                    print(
                        seed,
                        done,
                        name,
                        *(f"{q} {each:.3f}" for q, each in zip(ANSWERS, figures, strict=True)),
                        flush=True,
                    )
    return network.arrays()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path, help="the folder with recordings/")
    parser.add_argument("kept", type=Path, help="a folder for what has been measured")
    parser.add_argument("--scenes", type=int, default=SCENES)
    parser.add_argument("--drills", type=int, default=DRILLS)
    parser.add_argument("--validation-scenes", type=int, default=VALIDATION_SCENES)
    parser.add_argument("--passes", type=int, default=PASSES)
    given = parser.parse_args()
    stories = by_length(list(takes_of(given.reference, "training", given.scenes, given.kept)), (FITTING_S, LONG_S))
    training = [*stories, *by_length(list(takes_of(given.reference, "drills", given.drills, given.kept)), (DRILL_S,))]
    (validation,) = by_length(
        list(takes_of(given.reference, "validation", given.validation_scenes, given.kept)), (BENCH_S,)
    )
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        networks = list(pool.map(partial(fit, training, validation, given.passes), range(NETWORKS)))
    arrays = (np.array(each, np.float16) for each in zip(*networks, strict=True))
    np.savez_compressed(FILE, **dict(zip(Weights._fields, arrays, strict=True)))


if __name__ == "__main__":
    main()
