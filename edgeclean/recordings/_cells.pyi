from collections.abc import Collection, Sequence

from edgeclean.core.arrays import Floats, Mask

class Cells:
    """For a table of `width` columns, of which some hold `numbers` and some `texts`.

    `mark` is the decimal mark. A space as the `delimiter` stands for any run of spaces.
    """

    def __init__(
        self,
        delimiter: str,
        mark: str,
        width: int,
        numbers: Collection[int],
        texts: Collection[int],
    ) -> None: ...
    def read(self, lines: list[str]) -> tuple[Floats, list[list[str]], Mask]:
        """The (width, lines) numbers, the cells of each column of text, and which lines are plain.

        A plain line has an ending, only printable ASCII, no quotation or comment, and nothing
        beyond the width. Its numbers are decimal, or are absent and read as NaN.
        """

    def rewrite(
        self, lines: list[str], rows: Sequence[int], values: Floats, decimals: list[int]
    ) -> None:
        """Puts (rows, first columns) values into those lines, which are plain. NaN keeps a cell."""
