"""Datagrams for BrainFlow's streaming board: a fixed number of samples, as rows of float64."""

import numpy as np

from edgeclean.core.stream import Block, StreamInfo
from edgeclean.protocols.boards import BOARDS, column_names

COUNTER_WRAP = 256  # what the GUI expects of a streaming board, even a Ganglion


class Encoder:
    """Holds the samples that do not yet fill a datagram, because a short one is discarded."""

    def __init__(self, info: StreamInfo, batch: int) -> None:
        board = next((board for board in BOARDS if board.rate_hz == info.rate_hz), None)
        if board is None or len(info.channels) > board.channels:
            raise ValueError(
                f"no OpenBCI board sends {len(info.channels)} channels at {info.rate_hz:g} Hz, "
                "so BrainFlow could not read them; use format=json or format=frames"
            )
        self.board = board
        # For each aux row that the board has too: where it is in a block, and in a datagram.
        aux = column_names(info.aux)
        shared = [name for name in board.after_eeg if name in aux and name != "timestamp"]
        self._from_aux = [aux.index(name) for name in shared]
        self._to_rows = [1 + board.channels + board.after_eeg.index(name) for name in shared]
        self._datagram_bytes = batch * board.width * 8
        self._pending = b""

    def encode(self, block: Block) -> list[bytes]:
        board, size = self.board, self._datagram_bytes
        rows = np.zeros((board.width, len(block)), "<f8")
        rows[0] = board.counters(block, COUNTER_WRAP)
        rows[1 : 1 + len(block.samples)] = block.samples
        rows[self._to_rows] = block.aux[self._from_aux]
        rows[-2] = block.times_s
        data = self._pending + rows.T.tobytes()
        whole = len(data) - len(data) % size
        self._pending = data[whole:]
        return [data[at : at + size] for at in range(0, whole, size)]
