from typing import Any

from numpy.typing import DTypeLike, NDArray

class Fifo:
    """Columns go in at the back and come out at the front. Each is moved O(1) times.

    With `rows` None it holds single values, and gives arrays of one dimension.
    """

    def __init__(self, rows: int | None, dtype: DTypeLike = ...) -> None: ...
    def __len__(self) -> int: ...
    @property
    def held(self) -> NDArray[Any]:
        """A writable view, good until the next push."""
    def push(self, columns: NDArray[Any]) -> None: ...
    def pop(self, count: int) -> NDArray[Any]: ...
    def keep_last(self, count: int) -> None: ...
