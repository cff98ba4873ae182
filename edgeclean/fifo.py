"""A queue of samples."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Fifo:
    """Columns go in at the back and come out at the front. Each is moved O(1) times."""

    def __init__(self, rows: int, dtype: DTypeLike = np.float64) -> None:
        self._buffer: NDArray[Any] = np.empty((rows, 0), dtype)
        self._front = self._back = 0

    def __len__(self) -> int:
        return self._back - self._front

    @property
    def held(self) -> NDArray[Any]:
        """A writable view, good until the next push."""
        return self._buffer[:, self._front : self._back]

    def push(self, columns: NDArray[Any]) -> None:
        count = columns.shape[1]
        if self._back + count > self._buffer.shape[1]:
            held = self.held
            self._buffer = np.empty((len(held), 2 * len(self) + count + 512), held.dtype)
            self._front, self._back = 0, len(self)
            self._buffer[:, : self._back] = held
        self._buffer[:, self._back : self._back + count] = columns
        self._back += count

    def pop(self, count: int) -> NDArray[Any]:
        self._front += count
        return self._buffer[:, self._front - count : self._front].copy()

    def keep_last(self, count: int) -> None:
        self._front = max(self._front, self._back - count)
