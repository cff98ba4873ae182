"""`--wearer FILE`: what the method has learned, kept from one run to the next."""

import itertools
import logging
import threading
from collections.abc import Callable
from pathlib import Path

from edgeclean.cleaner import Cleaner
from edgeclean.core import wearers
from edgeclean.recordings.files import atomically

log = logging.getLogger(__name__)

SAVE_EVERY_S = 60  # of signal
MakeCleaner = Callable[[bytes | None], Cleaner]


def cleaner_from(path: Path, make_cleaner: MakeCleaner) -> Cleaner:
    """A file that would not do is refused by its name."""
    with path.open("rb") as file:
        wearer = file.read(wearers.MAX_BYTES)
    try:
        return make_cleaner(wearer)
    except wearers.WearerError as error:
        raise wearers.WearerError(f"{path}: {error}") from None


def write(path: Path, wearer: bytes) -> None:
    """After a power cut the file is whole, and is either this or the last."""
    with atomically(path) as file:
        file.write(wearer)


class WearerFile:
    """For a gateway, which nothing about the file may stop or delay."""

    def __init__(self, path: Path) -> None:
        self._path, self._saved_s = path, 0.0
        self._writer: threading.Thread | None = None
        self._is_refused = self._has_failed = False

    def load(self, make_cleaner: MakeCleaner) -> Cleaner | None:
        """None if there is no file yet, or it will not do."""
        try:
            return cleaner_from(self._path, make_cleaner)
        except FileNotFoundError:
            return None
        except (OSError, wearers.WearerError) as error:
            log.warning("%s; the wearer is learned afresh", error)
            self._is_refused = True
            return None

    def save_if_due(self, signal_s: float, current: Callable[[], bytes | None]) -> None:
        if signal_s - self._saved_s >= SAVE_EVERY_S and not (
            self._writer and self._writer.is_alive()
        ):
            self._saved_s = signal_s
            self._writer = threading.Thread(target=self._write, args=[current()], name="wearer")
            self._writer.start()

    def close(self, wearer: bytes | None) -> None:
        if self._writer:
            self._writer.join()
        self._write(wearer)

    def _write(self, wearer: bytes | None) -> None:
        if wearer is None:
            return
        try:
            if self._is_refused:
                self._set_aside()
            write(self._path, wearer)
            self._has_failed = False
        except OSError as error:
            if not self._has_failed:
                log.warning("the wearer was not saved: %s", error)
            self._has_failed = True

    def _set_aside(self) -> None:
        """It may be good for another headset, or be some other file that was named by mistake."""
        if self._path.is_file():
            names = (Path(f"{self._path}.refused-{number}") for number in itertools.count(1))
            aside = self._path.rename(next(name for name in names if not name.exists()))
            log.warning("what was in %s is now in %s", self._path, aside)
        self._is_refused = False
