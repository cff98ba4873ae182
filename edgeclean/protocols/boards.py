"""OpenBCI's boards, as BrainFlow and the GUI since v5 lay out their rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.stream import ACCELERATION, MARKER, Block


@dataclass(frozen=True)
class Board:
    name: str
    gui_class: str
    brainflow_id: str
    rate_hz: int
    channels: int
    extras: tuple[str, ...]
    counter_step: int = 1
    counter_wrap: int = 256

    @property
    def after_eeg(self) -> tuple[str, ...]:
        """A row is a counter, the EEG, and then these."""
        return (*ACCELERATION, *self.extras, "timestamp", MARKER)

    @property
    def width(self) -> int:
        return 1 + self.channels + len(self.after_eeg)

    def counters(self, block: Block, wrap: int | None = None) -> NDArray[np.int64]:
        numbers = block.first_sample + np.arange(len(block))
        return numbers * self.counter_step % (wrap or self.counter_wrap)


def column_names(aux: Sequence[str]) -> list[str]:
    """For each aux row, what a board calls it."""
    return [PIN_COLUMNS.get(name.removeprefix("aux_"), name) for name in aux]


def numbered(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem}_{number}" for number in range(count))


CYTON_EXTRAS = numbered("other", 7) + numbered("analog", 3)
# The first of the others is a packet's stop byte, and the rest are its six aux bytes.
PIN_COLUMNS = {"A5": "analog_0", "A6": "analog_1", "A7": "analog_2"}
PIN_COLUMNS |= {f"D{pin}": f"other_{n}" for pin, n in ((11, 1), (12, 2), (13, 3), (17, 4), (18, 6))}
RESISTANCES = numbered("resistance", 5)
BOARDS = (
    Board("Ganglion", "BoardGanglionNative", "GANGLION_BOARD", 200, 4, RESISTANCES, 1, 200),
    Board("Cyton", "BoardCytonSerial", "CYTON_BOARD", 250, 8, CYTON_EXTRAS),
    Board(
        "Cyton with Daisy", "BoardCytonSerialDaisy", "CYTON_DAISY_BOARD", 125, 16, CYTON_EXTRAS, 2
    ),
)


def board_with(channels: int) -> Board | None:
    return next((board for board in BOARDS if board.channels == channels), None)
