"""OpenBCI's boards, as BrainFlow and the GUI since v5 lay out their rows."""

from dataclasses import dataclass

from edgeclean.stream import ACCELERATION

MARKER = "marker"


@dataclass(frozen=True)
class Board:
    name: str
    gui_class: str
    rate_hz: int
    channels: int
    extras: tuple[str, ...]

    @property
    def after_eeg(self) -> tuple[str, ...]:
        """A row is a counter, the EEG, and then these."""
        return (*ACCELERATION, *self.extras, "timestamp", MARKER)

    @property
    def width(self) -> int:
        return 1 + self.channels + len(self.after_eeg)


def numbered(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem}_{number}" for number in range(count))


CYTON_EXTRAS = numbered("other", 7) + numbered("analog", 3)
BOARDS = (
    Board("Ganglion", "BoardGanglionNative", 200, 4, numbered("resistance", 5)),
    Board("Cyton", "BoardCytonSerial", 250, 8, CYTON_EXTRAS),
    Board("Cyton with Daisy", "BoardCytonSerialDaisy", 125, 16, CYTON_EXTRAS),
)


def board_with(channels: int) -> Board | None:
    return next((board for board in BOARDS if board.channels == channels), None)
