"""What training minimises: the error above 0.5 Hz on the channels, and the labels' errors."""

import numpy as np
import torch
from scipy import fft
from torch import Tensor
from torch.nn import functional

from edgeclean.kernels.adaptive import FRAME_RATE_HZ, HOP
from training.examples import Example

PIECE_HOPS = 160
HEAD_SHARES = (0.08, 0.27, 0.65)
LABEL_SHARES = (1.0, 0.8, 0.3, 0.3, 0.3, 0.6, 0.3, 0.3)
# A faint saccade is better given to its map than lost, so that mask errs on the side of yes.
LABEL_ODDS = torch.tensor([1, 2.5, 1, 1, 1, 1, 1, 1])
SHARES = torch.tensor(HEAD_SHARES + LABEL_SHARES)
ERROR_POWER = 0.5  # of a piece's energy: under 1, so that quiet pieces count too
FLOOR = 0.003
# What is left of the eyes adds up in an average of trials, while other errors cancel. So it counts
# this much more, along each axis. The first is the most like the brain, which a bolder gain costs.
BIAS_WEIGHTS = torch.tensor([0.6, 3, 1.5])
HARM_WEIGHT = 1.0  # of doing worse than nothing
OFFSET_WEIGHT = 0.3


def _error_filter() -> Tensor:
    """From a piece's velocities to its signal above 0.5 Hz, with a little of what is below."""
    frames = PIECE_HOPS * HOP
    hz = np.arange(frames) * FRAME_RATE_HZ / (2 * frames)
    gains = np.hypot(hz**6 / (hz**6 + 0.47**6), 0.08 * (hz > 0))
    spectra = fft.dct(np.triu(np.ones((frames, frames))), norm="ortho") * gains
    return torch.tensor(fft.idct(spectra, norm="ortho")).float()


ERROR_FILTER = _error_filter()


def _by_frame(x: Tensor) -> Tensor:
    """From (rows, hops, ...) to (rows, ..., frames)."""
    return x.float().movedim(1, -1).repeat_interleave(HOP, -1)


def losses(batch: Example, sources: Tensor, before: Tensor, logits: Tensor) -> Tensor:
    """Of each head, and then of each label. `before` is the sources before this piece."""
    velocities = torch.diff(sources, prepend=before[..., None])
    along_axes = (_by_frame(batch.axes)[:, None] * velocities[:, :, None]).sum(3)
    ocular = batch.velocities.permute(0, 2, 3, 1, 4).flatten(3) @ ERROR_FILTER
    errors = along_axes @ ERROR_FILTER - ocular
    salient = _by_frame(batch.salience)[:, :, None] * ocular
    bias = (errors * salient).mean(-1).square() / ((ocular * salient).mean(-1) + FLOOR)
    unreached = batch.out_of_reach.mean(1, keepdim=True) + FLOOR
    energy, untreated = (x.square().sum(2).mean(-1) + unreached for x in (errors, ocular))
    harm = (energy**ERROR_POWER - untreated**ERROR_POWER).relu()
    # An offset is no error of velocity, but it would keep a zone open.
    offset = (_by_frame(batch.resting) * (sources.square().sum(2) + 1e-3).sqrt()).mean(-1)
    heads = (
        (energy + bias @ BIAS_WEIGHTS) ** ERROR_POWER + HARM_WEIGHT * harm + OFFSET_WEIGHT * offset
    )
    labels = functional.binary_cross_entropy_with_logits(
        logits, batch.labels.float(), reduction="none", pos_weight=LABEL_ODDS
    )
    return torch.cat([heads.mean(0), labels.mean((0, 1))])
