"""The network of csrc/adaptive/network.c in PyTorch, and its loss."""

import numpy as np
import torch
from scipy import fft
from torch import Tensor, nn
from torch.nn import functional

from edgeclean.core.arrays import Floats
from edgeclean.kernels.reference.adaptive.features import FEATURES, SOURCE_FEATURES
from edgeclean.kernels.reference.adaptive.network import (
    EMBEDDING,
    HEADS,
    LABELS,
    MEMORY,
    TAPS,
    TRUNK,
)
from edgeclean.kernels.reference.adaptive.spatial import FRAME_RATE_HZ, HOP, SOURCES, WINDOW
from edgeclean.methods.adaptive.tuning import HEAD_FRAMES, TUNING
from training.examples import Example

PIECE_HOPS = 160
HEAD_SHARES = (0.1, 0.3, 0.6)
LABEL_SHARES = (1.5, 1.5, 0.5, 0.5, 0.5)
ERROR_POWER = 0.55  # of a piece's energy: under 1, so that quiet pieces count too
State = tuple[Tensor, Tensor, Tensor]  # the LSTM's two, and the sources


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Linear(FEATURES, EMBEDDING)
        self.recur = nn.LSTM(EMBEDDING, MEMORY, batch_first=True)
        self.trunk = nn.Linear(EMBEDDING + MEMORY, TRUNK)
        self.label = nn.Linear(TRUNK, LABELS)
        self.gains = nn.Linear(TRUNK, HEADS * SOURCES * HOP * (2 + TAPS))
        self.filters = nn.Parameter(torch.tensor(_first_filters(), dtype=torch.float32))
        with torch.no_grad():
            self.recur.bias_hh_l0.view(4, -1)[1] += torch.linspace(0, 4, MEMORY)
            self.label.bias -= 1
            self.gains.weight *= 0.3
            self.gains.bias.view(-1, 2 + TAPS)[:] = torch.tensor([1, -1, 0.5] + [0.1] * (TAPS - 1))

    def forward(
        self, features: Tensor, scales: Tensor, state: State
    ) -> tuple[Tensor, Tensor, State]:
        """The sources (pieces, heads, 2, frames), the labels' logits, and the next state."""
        pieces, hops, _ = features.shape
        embedded = self.embed(features).relu()
        hidden, memory = self.recur(embedded, state[:2])
        trunk = self.trunk(torch.cat([embedded, hidden], 2)).relu()
        gains = self.gains(trunk).tanh().view(pieces, hops, SOURCES, HEADS, HOP, 2 + TAPS)
        hold, gate, taps = gains.split([1, 1, TAPS], -1)

        described = features[..., : SOURCES * SOURCE_FEATURES].view(pieces, hops, SOURCES, -1)
        compressed, known = described[..., :WINDOW], described[..., WINDOW]
        beams = compressed * (compressed.abs() + (compressed**2 + 4).sqrt()) / 2
        filtered = (beams * (scales * known)[..., None]) @ self.filters.view(-1, WINDOW).T
        steps = (1 + gate[..., 0]) / 2 * (taps * filtered.view(taps.shape)).sum(-1)
        holds = TUNING.longest_hold * (1 + hold[..., 0]) / 2
        holds, steps = (x.permute(0, 3, 2, 1, 4).flatten(3) for x in (holds, steps))
        sources = _recursion(holds, steps, state[2])
        return sources, 2 * self.label(trunk), (*memory, sources[..., -1])

    def export(self) -> Floats:
        """As `ec_weights`. The kernel has only tanh, so what feeds a logistic is halved."""

        def layer(weight: Tensor, bias: Tensor) -> Tensor:
            return torch.vstack([weight.T, bias])

        lstm = self.recur
        recur = layer(
            torch.hstack([lstm.weight_ih_l0, lstm.weight_hh_l0]), lstm.bias_ih_l0 + lstm.bias_hh_l0
        )
        parts = [
            layer(self.embed.weight, self.embed.bias),
            recur * torch.tensor([0.5, 0.5, 1, 0.5]).repeat_interleave(MEMORY),
            layer(self.trunk.weight, self.trunk.bias),
            layer(self.label.weight, self.label.bias),
        ]
        gains = layer(self.gains.weight, self.gains.bias).view(TRUNK + 1, SOURCES, HEADS, -1)
        for head in range(HEADS):
            parts += [gains[:, :, head], self.filters[head]]
        return torch.cat([part.flatten() for part in parts]).detach().half().numpy()


def _first_filters() -> Floats:
    """Sums of the beam over spans around each estimated frame, finer the nearer."""
    spans = [
        (0, 1),
        (1, 2),
        (-1, 0),
        (2, 4),
        (-3, -1),
        (4, 7),
        (-6, -3),
        (7, 11),
        (-11, -6),
        (-21, -11),
    ]
    filters = np.zeros((HEADS, HOP, TAPS, WINDOW))
    for head, frame, tap in np.ndindex(HEADS, HOP, TAPS):
        centre = min(WINDOW - 1, WINDOW + 1 + frame - HEAD_FRAMES[head])
        start, stop = spans[tap]
        if centre + start >= WINDOW:  # no future to see, so more of the past
            start, stop = -2 * stop, -2 * start
        filters[head, frame, tap, max(0, centre + start) : centre + stop] = (
            1.5 / (stop - start) ** 0.5
        )
    return filters


def _recursion(holds: Tensor, steps: Tensor, before: Tensor) -> Tensor:
    """s[t] = holds[t] * s[t - 1] + steps[t], by doubling the reach."""
    reach = 1
    while reach < steps.shape[-1]:
        steps = steps + holds * functional.pad(steps[..., :-reach], (reach, 0))
        holds = holds * functional.pad(holds[..., :-reach], (reach, 0), value=1)
        reach *= 2
    return steps + holds * before[..., None]


def _error_filter() -> Tensor:
    """From a piece's velocities to its spectrum above 0.5 Hz, with a little of what is below."""
    frames = PIECE_HOPS * HOP
    hz = np.arange(frames) * FRAME_RATE_HZ / (2 * frames)
    weights = np.hypot(hz**6 / (hz**6 + 0.47**6), 0.08 * (hz > 0))
    return torch.tensor(fft.dct(np.triu(np.ones((frames, frames))), norm="ortho") * weights).float()


ERROR_FILTER = _error_filter()


def losses(network: Network, batch: Example, state: State) -> tuple[Tensor, Tensor, State]:
    """The loss of each head, and of each label."""
    sources, logits, after = network(batch.features.float(), batch.scales, state)
    wanted = batch.velocities.permute(0, 2, 3, 1, 4).flatten(3)
    vertical, horizontal = (torch.diff(sources, prepend=state[2][..., None]) - wanted).unbind(2)
    # In the channels, where the two maps need not be at right angles.
    overlap = batch.overlap.repeat_interleave(HOP, 1)[:, None]
    across = (1 - overlap**2).clamp(min=0.02).sqrt()
    errors = torch.stack([vertical + overlap * horizontal, across * horizontal], 2) @ ERROR_FILTER
    energy = errors.square().sum(2).mean(-1) + batch.out_of_reach.mean(1, keepdim=True)
    # An offset is no error of velocity, but it would keep a zone open.
    resting = batch.resting.transpose(1, 2).repeat_interleave(HOP, 2)
    offset = (resting * (sources.square().sum(2) + 1e-3) ** 0.5).mean(-1)
    heads = ((energy + 0.003) ** ERROR_POWER + 0.2 * offset).mean(0)
    labels = functional.binary_cross_entropy_with_logits(
        logits[..., : len(LABEL_SHARES)], batch.labels.float(), reduction="none"
    )
    # The first blink of an unnamed headset is one among many, but all else depends on it.
    unknown = batch.features[..., WINDOW, None] == 0
    return heads, (labels * (1 + 4 * unknown)).mean((0, 1)), after
