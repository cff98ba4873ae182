"""Datagrams for BrainFlow's streaming board: a fixed number of samples, as rows of float64."""

from dataclasses import dataclass

import numpy as np

from edgeclean.stream import Block, StreamInfo


@dataclass(frozen=True)
class Board:
    """Its rows are a counter, the EEG, acceleration, some others, the time and a marker."""

    name: str
    channels: int
    rows: int
    counter_step: int
    counter_period: int


BOARDS_BY_RATE_HZ = {
    250.0: Board("CYTON_BOARD", 8, 24, 1, 256),
    125.0: Board("CYTON_DAISY_BOARD", 16, 32, 2, 256),
    200.0: Board("GANGLION_BOARD", 4, 15, 1, 200),
}


class Encoder:
    """Holds the samples that do not yet fill a datagram, because a short one is discarded."""

    def __init__(self, info: StreamInfo, batch: int) -> None:
        board = BOARDS_BY_RATE_HZ.get(info.rate_hz)
        if board is None or len(info.channels) > board.channels:
            raise ValueError(
                f"no OpenBCI board sends {len(info.channels)} channels at {info.rate_hz:g} Hz, "
                "so BrainFlow could not read them; use format=json or format=frames"
            )
        self.board, self._info = board, info
        self._datagram_bytes = batch * board.rows * 8
        self._pending = b""

    def encode(self, block: Block) -> list[bytes]:
        board, size = self.board, self._datagram_bytes
        rows = np.zeros((board.rows, len(block)), "<f8")
        numbers = block.first_sample + np.arange(len(block))
        rows[0] = numbers * board.counter_step % board.counter_period
        rows[1 : 1 + len(block.samples)] = block.samples
        rows[1 + board.channels : 4 + board.channels] = self._info.acceleration_g(block.aux)
        rows[-2] = block.times_s
        if "marker" in self._info.aux:
            rows[-1] = block.aux[self._info.aux.index("marker")]
        data = self._pending + rows.T.tobytes()
        whole = len(data) - len(data) % size
        self._pending = data[whole:]
        return [data[at : at + size] for at in range(0, whole, size)]
