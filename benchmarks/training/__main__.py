"""Trains the default method's weights: python -m training FOLDER_OF_EEGMAT

The maps and the background are learned from the network's own output, so its features depend on
it. So each round makes fresh recordings and runs the real kernel on them with recent weights, as
in DAgger (Ross et al. 2011). A second process does that while this one trains.
"""

import argparse
import functools
import multiprocessing
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path

import numpy as np
import torch

from edgeclean.core.arrays import Floats
from edgeclean.kernels.reference.adaptive.network import HEADS, MEMORY
from edgeclean.kernels.reference.adaptive.spatial import SOURCES
from edgeclean.methods.adaptive import WEIGHTS_PATH
from training import background, examples
from training.examples import HOPS, Example
from training.network import HEAD_SHARES, LABEL_SHARES, PIECE_HOPS, Network, losses

BATCH = 48
ROUND_STEPS, ROUND_RECORDINGS = 100, 72
KEPT_ROUNDS = 20
SLEEP_ROUNDS, ROUND_SLEEPERS = 40, 20  # the last rounds also teach what to leave alone
LEARNING_RATE = 4e-3

read_people = functools.cache(background.read_people)


def make_round(folder: Path, seed: tuple[int, int], weights: Floats, rounds: int) -> list[Example]:
    random, people = np.random.default_rng(seed), read_people(folder)
    sleepers = ROUND_SLEEPERS if seed[1] >= rounds - SLEEP_ROUNDS else 0
    recordings = (
        examples.draw_recording(random, people, n < sleepers) for n in range(ROUND_RECORDINGS)
    )
    return [examples.make_example(recording, weights) for recording in recordings]


class Batches:
    """Each row goes through a recording piece by piece, and carries the network's state along."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._rows: list[list[Example]] = [[] for _ in range(BATCH)]
        self.pool: list[Example] = []
        self.state = (*torch.zeros(2, 1, BATCH, MEMORY), torch.zeros(BATCH, HEADS, SOURCES))

    def take(self) -> Example:
        hidden, cells, sources = self.state = tuple(x.detach().clone() for x in self.state)
        for row, pieces in enumerate(self._rows):
            if not pieces:
                pieces += self._cut(self.pool[self._random.integers(len(self.pool))])
                hidden[:, row] = cells[:, row] = sources[row] = 0
        fields = zip(*(pieces.pop(0) for pieces in self._rows), strict=True)
        return Example(*(torch.from_numpy(np.stack(field)) for field in fields))

    def _cut(self, example: Example) -> list[Example]:
        """From the network's first hop. Some end early, so the rows fall out of step."""
        first = int(example.features.any(axis=1).argmax())
        starts = range(first, HOPS - PIECE_HOPS + 1 - self._random.integers(PIECE_HOPS), PIECE_HOPS)
        return [
            Example(*(field[start : start + PIECE_HOPS] for field in example))
            for start in starts or [0]
        ]


def make_optimisers(network: Network) -> list[torch.optim.Optimizer]:
    matrices = [network.embed.weight, network.trunk.weight, *network.recur.all_weights[0][:2]]
    others = [p for p in network.parameters() if not any(p is matrix for matrix in matrices)]
    return [
        torch.optim.Muon(matrices, LEARNING_RATE, 0.02, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, LEARNING_RATE, (0.9, 0.98), weight_decay=0),
    ]


def train_round(network: Network, batches: Batches, optimisers: list, rate: float) -> Floats:
    """Returns the mean of each loss."""
    shares, totals = torch.tensor(HEAD_SHARES + LABEL_SHARES), []
    for optimiser in optimisers:
        optimiser.param_groups[0]["lr"] = rate
    for _ in range(ROUND_STEPS):
        batch = batches.take()
        heads, labels, batches.state = losses(network, batch, batches.state)
        parts = torch.cat([heads, labels])
        network.zero_grad()
        (parts @ shares).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1, error_if_nonfinite=True)
        for optimiser in optimisers:
            optimiser.step()
        totals.append(parts.detach().numpy())
    return np.mean(totals, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the data set's Subject*.edf")
    parser.add_argument("--rounds", type=int, default=264)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS_PATH)
    parser.add_argument("--checkpoint", type=Path, help="a run goes on from here if it was stopped")
    args = parser.parse_args()
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network, batches = Network(), Batches(args.seed)
    optimisers = make_optimisers(network)
    parts, first = [network, *optimisers], 0
    if args.checkpoint and args.checkpoint.exists():
        first, states = torch.load(args.checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as maker:

        def order(number: int) -> Future[list[Example]]:
            seed = args.seed, number
            return maker.submit(make_round, args.folder, seed, network.export(), args.rounds)

        coming = order(first)
        for done in range(first, args.rounds):
            kept = ROUND_RECORDINGS * min(KEPT_ROUNDS, 1 + done // 3)
            batches.pool = (batches.pool + coming.result())[-kept:]
            coming = order(done + 1)
            rate = LEARNING_RATE * min(1, (done + 1) / 2, (1 - done / args.rounds) / 0.7)
            means = train_round(network, batches, optimisers, rate)
            print(f"round {done + 1}:", *(f"{mean:.4f}" for mean in means), flush=True)
            np.save(args.output, network.export())
            if args.checkpoint:
                torch.save((done + 1, [part.state_dict() for part in parts]), args.checkpoint)


if __name__ == "__main__":
    main()
