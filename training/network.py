"""The network of csrc/adaptive/network.c in PyTorch."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import HEAD_FRAMES, HOP, LAYERS, SOURCES, TAPS, TUNING, WINDOW

FEATURES, EMBEDDING = LAYERS["embed"][0] - 1, LAYERS["embed"][1]
MEMORY, TRUNK, LABELS = LAYERS["recur"][1] // 4, LAYERS["trunk"][1], LAYERS["label"][1]
HEADS, GAINS = len(HEAD_FRAMES), LAYERS["gains"][2]
# The kernel has only tanh, so what feeds a logistic is halved.
GATE_SCALES = torch.tensor([0.5, 0.5, 1, 0.5]).repeat_interleave(MEMORY)

State = tuple[Tensor, Tensor, Tensor]  # the LSTM's two, and the sources


def first_state(rows: int) -> State:
    return (
        torch.zeros(1, rows, MEMORY),
        torch.zeros(1, rows, MEMORY),
        torch.zeros(rows, HEADS, SOURCES),
    )


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Linear(FEATURES, EMBEDDING)
        self.recur = nn.LSTM(EMBEDDING, MEMORY, batch_first=True)
        self.trunk = nn.Linear(EMBEDDING + MEMORY, TRUNK)
        self.label = nn.Linear(TRUNK, LABELS)
        self.gains = nn.Linear(TRUNK, HEADS * GAINS)
        self.filters = nn.Parameter(torch.tensor(_first_filters(), dtype=torch.float32))
        with torch.no_grad():
            self._lstm("bias_hh").view(4, -1)[1] += torch.linspace(0, 4, MEMORY)
            self.label.bias.sub_(1)
            self.gains.weight *= 0.3
            self.gains.bias.view(-1, 2 + TAPS)[:] = torch.tensor([1, -1, 0.5] + [0.1] * (TAPS - 1))

    def _lstm(self, name: str) -> Tensor:
        return self.recur.get_parameter(f"{name}_l0")

    def matrices(self) -> list[Tensor]:
        """The hidden layers' weights."""
        return [
            self.embed.weight,
            self.trunk.weight,
            self._lstm("weight_ih"),
            self._lstm("weight_hh"),
        ]

    def forward(
        self, features: Tensor, beams: Tensor, state: State, in_bfloat16: bool = False
    ) -> tuple[Tensor, Tensor, State]:
        """The sources (rows, heads, SOURCES, frames), the labels' logits, and the next state."""
        rows, hops, _ = features.shape
        kind = torch.bfloat16 if in_bfloat16 else torch.float32
        with torch.autocast("cpu", enabled=in_bfloat16):
            embedded = self.embed(features.to(kind)).relu()
            hidden, memory = self.recur(embedded, (state[0].to(kind), state[1].to(kind)))
            trunk = self.trunk(torch.cat([embedded, hidden], 2)).relu().view(rows * hops, TRUNK)
            logits = 2 * self.label(trunk).float().view(rows, hops, LABELS)
            # With the hops last, all that follows runs along whole rows of memory.
            layer = 2 * self.gains.weight.view(-1, 2 + TAPS, TRUNK)
            bias = 2 * self.gains.bias.view(-1, 2 + TAPS, 1)
            holds, gates, taps = (
                torch.addmm(bias[:, part].flatten(0, 1), layer[:, part].flatten(0, 1), trunk.T)
                for part in (slice(0, 1), slice(1, 2), slice(2, None))
            )
        # tanh(x) = 2 sigmoid(2x) - 1, which PyTorch computes far faster.
        taps = (taps.float().sigmoid() - 0.5).view(HEADS, SOURCES, HOP, TAPS, -1)
        filters = 2 * self.filters.view(1, -1, WINDOW).expand(SOURCES, -1, -1)
        filtered = filters.bmm(beams.flatten(0, 1).float().permute(1, 2, 0))
        filtered = filtered.view(SOURCES, HEADS, HOP, TAPS, -1).transpose(0, 1)
        steps = gates.float().sigmoid() * (taps * filtered).sum(3).view_as(gates)
        holds = TUNING["longest_hold"] * holds.float().sigmoid()
        holds, steps = (
            x.view(HEADS, SOURCES, HOP, rows, hops).permute(3, 0, 1, 4, 2).flatten(3)
            for x in (holds, steps)
        )
        sources = _recursion(holds, steps, state[2])
        return sources, logits, (memory[0].float(), memory[1].float(), sources[..., -1])

    def export(self) -> dict[str, Floats]:
        """The layers of `ec_weights`, rounded to bfloat16."""

        def layer(weight: Tensor, bias: Tensor) -> Tensor:
            return torch.vstack([weight.T, bias])

        recur = torch.hstack([self._lstm("weight_ih"), self._lstm("weight_hh")])
        filters = self.filters.view(HEADS, HOP * TAPS, WINDOW).transpose(1, 2)
        layers = {
            "embed": layer(self.embed.weight, self.embed.bias),
            "recur": layer(recur, self._lstm("bias_ih") + self._lstm("bias_hh")) * GATE_SCALES,
            "trunk": layer(self.trunk.weight, self.trunk.bias),
            "label": layer(self.label.weight, self.label.bias),
            "gains": layer(self.gains.weight, self.gains.bias)
            .view(-1, HEADS, GAINS)
            .transpose(0, 1),
            "filters": functional.pad(filters, (0, LAYERS["filters"][2] - HOP * TAPS)),
        }
        return {
            name: x.detach().bfloat16().float().contiguous().numpy() for name, x in layers.items()
        }

    def restore(self, layers: Mapping[str, Floats]) -> None:
        """Undoes `export`."""
        given = {name: torch.tensor(x) for name, x in layers.items()}
        given["gains"] = given["gains"].transpose(0, 1).flatten(1)
        recur = given["recur"] / GATE_SCALES
        state = {
            "recur.weight_ih_l0": recur[:EMBEDDING].T,
            "recur.weight_hh_l0": recur[EMBEDDING:-1].T,
            "recur.bias_ih_l0": recur[-1],
            "recur.bias_hh_l0": 0 * recur[-1],
            "filters": given["filters"][..., : HOP * TAPS].transpose(1, 2).reshape_as(self.filters),
        }
        for name in ("embed", "trunk", "label", "gains"):
            state |= {f"{name}.weight": given[name][:-1].T, f"{name}.bias": given[name][-1]}
        self.load_state_dict(state)


def _first_filters() -> Floats:
    """Sums of the beam over spans around each estimated frame, finer the nearer."""
    spans = [(0, 1), (1, 2), (-1, 0), (2, 4), (-3, -1)]
    spans += [(4, 7), (-6, -3), (7, 11), (-11, -6), (-21, -11)]
    filters = np.zeros((HEADS, HOP, TAPS, WINDOW))
    for head, frame, tap in np.ndindex(HEADS, HOP, TAPS):
        centre = min(WINDOW - 1, WINDOW + 1 + frame - HEAD_FRAMES[head])
        start, stop = spans[tap]
        if centre + start >= WINDOW:  # no future to see, so more of the past
            start, stop = -2 * stop, -2 * start
        span = slice(max(0, centre + start), centre + stop)
        filters[head, frame, tap, span] = 1.5 / (stop - start) ** 0.5
    return filters


def _recursion(holds: Tensor, steps: Tensor, before: Tensor) -> Tensor:
    """s[t] = holds[t] * s[t - 1] + steps[t], by doubling the reach."""
    reach = 1
    while reach < steps.shape[-1]:
        steps = steps + holds * functional.pad(steps[..., :-reach], (reach, 0))
        holds = holds * functional.pad(holds[..., :-reach], (reach, 0), value=1)
        reach *= 2
    return steps + holds * before[..., None]
