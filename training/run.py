"""A run of training, in rounds.

The maps and the background are learned from the network's own output, so its features depend on
it. So each round makes fresh recordings and runs the real kernel on them with recent weights, as
in DAgger (Ross et al. 2011). A second process does that while this one trains.
"""

import functools
import multiprocessing
from collections import deque
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from edgeclean.core.arrays import Floats
from training import held_out, loss
from training.examples import HOPS, Example, make_example
from training.loss import PIECE_HOPS
from training.network import Network, first_state
from training.people import read_people
from training.recordings import draw_recording
from training.weights import Layers

BATCH = 48
ROUND_STEPS, ROUND_RECORDINGS, KEPT_ROUNDS = 100, 48, 48
SCORED_EVERY = 100  # rounds
RESTORED_SHARE = 0.1  # of the recordings, begun in the middle as for a wearer who was saved

people_in = functools.cache(read_people)


@dataclass(frozen=True)
class Plan:
    folder: Path
    rounds: int
    learning_rate: float
    seed: int

    def rate_in(self, round_number: int) -> float:
        rising, falling = (round_number + 1) / 2, (1 - round_number / self.rounds) / 0.7
        return self.learning_rate * min(1, rising, falling)


def make_round(plan: Plan, number: int, layers: Layers) -> list[Example]:
    random, people = np.random.default_rng([plan.seed, number]), people_in(plan.folder, False)
    return [make_example(draw_recording(random, people), layers) for _ in range(ROUND_RECORDINGS)]


def score(folder: Path, layers: Layers) -> str:
    return held_out.score(people_in(folder, True), layers)


class Batches:
    """Each row goes through a recording piece by piece, and carries the network's state along."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._rows: list[deque[Example]] = [deque() for _ in range(BATCH)]
        self.pool: list[Example] = []
        self.state = first_state(BATCH)

    def take(self) -> Example:
        hidden, cells, sources = (x.detach().clone() for x in self.state)
        for row, pieces in enumerate(self._rows):
            if not pieces:
                pieces += self._cut(self.pool[self._random.integers(len(self.pool))])
                hidden[:, row] = cells[:, row] = sources[row] = 0
        self.state = hidden, cells, sources
        fields = zip(*(pieces.popleft() for pieces in self._rows), strict=True)
        return Example(*(torch.from_numpy(np.stack(field)) for field in fields))

    def _cut(self, example: Example) -> list[Example]:
        """From the network's first hop. Some end early, so the rows fall out of step."""
        first = int(example.features.any(axis=1).argmax())
        if self._random.random() < RESTORED_SHARE:
            first += int(self._random.integers(HOPS // 2))
        starts = range(first, HOPS - PIECE_HOPS + 1 - self._random.integers(PIECE_HOPS), PIECE_HOPS)
        return [
            Example(*(field[start : start + PIECE_HOPS] for field in example))
            for start in starts or range(1)
        ]


def make_optimisers(network: Network) -> list[torch.optim.Optimizer]:
    matrices = network.matrices()
    others = [p for p in network.parameters() if not any(p is matrix for matrix in matrices)]
    return [
        torch.optim.Muon(matrices, weight_decay=0.02, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0),
    ]


def train_round(
    network: Network, batches: Batches, optimisers: list[torch.optim.Optimizer], rate: float
) -> Floats:
    """Returns the mean of each loss."""
    in_bfloat16, totals = torch.cpu._is_avx512_bf16_supported(), []  # elsewhere it is slower
    for optimiser in optimisers:
        optimiser.param_groups[0]["lr"] = rate
    for _ in range(ROUND_STEPS):
        batch, before = batches.take(), batches.state
        sources, logits, batches.state = network(batch.features, batch.beams, before, in_bfloat16)
        parts = loss.losses(batch, sources, before[2], logits)
        network.zero_grad()
        torch.autograd.backward(parts @ loss.SHARES)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1, error_if_nonfinite=True)
        for optimiser in optimisers:
            optimiser.step()
        totals.append(parts.detach().numpy())
    return np.asarray(np.mean(totals, axis=0))


def train(plan: Plan, start: Layers | None, checkpoint: Path) -> Layers:
    """Goes on from the checkpoint, if there is one."""
    torch.manual_seed(plan.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network, batches = Network(), Batches(plan.seed)
    if start is not None:
        network.restore(start)
    optimisers, first = make_optimisers(network), 0
    parts: list[Network | torch.optim.Optimizer] = [network, *optimisers]
    if checkpoint.exists():
        first, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
        print(f"going on after round {first}, from {checkpoint}", flush=True)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as maker:

        def order(number: int) -> Future[list[Example]]:
            return maker.submit(make_round, plan, number, network.export())

        coming = order(first)
        for done in range(first, plan.rounds):
            kept = ROUND_RECORDINGS * min(KEPT_ROUNDS, 1 + done // 3)
            batches.pool = (batches.pool + coming.result())[-kept:]
            coming = order(done + 1)
            means = train_round(network, batches, optimisers, plan.rate_in(done))
            print(f"round {done + 1}:", *(f"{mean:.4f}" for mean in means), flush=True)
            unfinished = checkpoint.with_suffix(".part")
            torch.save((done + 1, [part.state_dict() for part in parts]), unfinished)
            unfinished.replace(checkpoint)
            if (done + 1) % SCORED_EVERY == 0:
                print(score(plan.folder, network.export()), flush=True)
    return network.export()
