"""`file:PATH`: a recording as BDF+, CSV or the OpenBCI GUI's text, in parts of limited length."""

import itertools
import logging
import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from edgeclean.core.stream import CLOCK_SET, Block, Flag, StreamInfo
from edgeclean.recordings import sidecar
from edgeclean.recordings.bdf_encoder import BdfEncoder
from edgeclean.recordings.bdf_signals import CYTON_RANGE_UV
from edgeclean.recordings.encoder import Encoder
from edgeclean.recordings.files import Writer, check_writable, naming_the_file
from edgeclean.recordings.text_encoders import CsvEncoder, GuiEncoder
from edgeclean.sinks.base import Sink

log = logging.getLogger(__name__)

TIME_IN_NAME = "{time}"
LONGEST_FILLED_GAP_S = 10  # a longer one ends the part
SYNC_INTERVAL_S = 1  # bounds what a power cut takes
RESUME_WITH_BYTES = 1 << 20
MAX_RANGE_UV = 9_999_999  # the most that fits BDF's header with its sign
NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)  # for Windows


class FileSink(Sink):
    """`rotate` is a part's length in seconds, or 0 for no limit. `range` is BDF's, in uV."""

    def __init__(
        self,
        target: str,
        info: StreamInfo,
        *,
        overwrite: bool = False,
        rotate: float = 3600,
        range: int = CYTON_RANGE_UV,
    ) -> None:
        encoders: dict[str, Callable[[], Encoder]] = {
            ".bdf": lambda: BdfEncoder(info, range),
            ".csv": lambda: CsvEncoder(info),
            ".txt": lambda: GuiEncoder(info),
        }
        self.check_target(target)
        self._path = path = Path(target).expanduser()
        self.check_here(target, overwrite=overwrite, rotate=rotate, range=range)
        self._make_encoder = encoders[path.suffix.lower()]
        if left_behind := self._make_encoder().left_behind:
            log.warning("%s has no place for %s; CSV has", path, ", ".join(left_behind))
        self._overwrite, self._rate_hz, self._provenance = overwrite, info.rate_hz, info.provenance
        self._part_samples = round(rotate * info.rate_hz) or 2**62
        self._part: Part | None = None
        self._last_name, self._last_number = "", 0
        self._failure, self.recording = "", path

    @staticmethod
    def check_target(target: str) -> None:
        if Path(target).suffix.lower() not in (".bdf", ".csv", ".txt"):
            raise ValueError(
                "the file output writes .bdf, .csv or the OpenBCI GUI's .txt; "
                f"name it as in file:{Path(target).stem or 'eeg'}.bdf"
            )

    @staticmethod
    def check_here(target: str, **options: Any) -> None:
        if (rotate := options.get("rotate")) and rotate < 1:
            raise ValueError(f"rotate must be 0 (never) or at least 1 second, not {rotate:g}")
        if not 1 <= (range_uv := options.get("range", CYTON_RANGE_UV)) <= MAX_RANGE_UV:
            raise ValueError(f"range must be from 1 to {MAX_RANGE_UV} microvolts, not {range_uv}")
        cure = f"?overwrite=yes, or put {TIME_IN_NAME} in the name"
        check_writable(Path(target).expanduser(), options.get("overwrite", False), cure)

    def write(self, block: Block) -> None:
        """A failure ends the part. Another begins once there is room again."""
        if self._failure and shutil.disk_usage(self._path.parent).free < RESUME_WITH_BYTES:
            raise OSError(self._failure)
        self._failure = ""
        try:
            with naming_the_file(self._path):
                rest = self._end_parts_at_clock_steps(block) if block.annotations else block
                self._bridge_to(rest)
                self._append(rest)
        except OSError as error:
            self._failure = str(error)
            with suppress(OSError):
                self._end_part(finish=False)
            raise

    def close(self) -> None:
        with naming_the_file(self._path):
            self._end_part()

    def _end_parts_at_clock_steps(self, block: Block) -> Block:
        """A part's name and header give one start for all its samples. Returns what is left."""
        for note in block.annotations:
            if note.text.startswith(CLOCK_SET) and len(block):
                if index := block.index_of(note):
                    self._bridge_to(block)
                    self._append(block.part(0, index))
                    block = block.part(index, len(block))
                self._end_part()
        return block

    def _bridge_to(self, block: Block) -> None:
        """Readers count rows to tell the time, so each sample's number needs its row."""
        if self._part is None or not len(block):
            return
        last = self._part.last
        missing = block.first_sample - last.first_sample - 1
        if not 0 <= missing <= LONGEST_FILLED_GAP_S * self._rate_hz:
            self._end_part()
        elif missing:
            filler = Block(
                last.first_sample + 1,
                np.repeat(last.samples, missing, axis=1),
                np.zeros((len(last.aux), missing)),  # a held marker would be a new event
                np.linspace(last.times_s[0], block.times_s[0], missing + 2)[1:-1],
                np.full(missing, Flag.BRIDGED, np.uint8),
            )
            self._append(filler)

    def _append(self, block: Block) -> None:
        while len(block):
            if self._part is None or self._part.samples == self._part_samples:
                self._end_part()
                self._part = self._begin_part(block.times_s[0])
            count = min(len(block), self._part_samples - self._part.samples)
            self._part.write(block.part(0, count))
            if count == len(block):
                return
            block = block.part(count, len(block))
        if self._part and block.zones:
            self._part.write(block)

    def _begin_part(self, start_unix_s: float) -> "Part":
        stamp = f"{datetime.fromtimestamp(start_unix_s):%Y%m%d-%H%M%S}"
        name = self._path.stem.replace(TIME_IN_NAME, stamp)
        for number in itertools.count(self._last_number + 1 if name == self._last_name else 1):
            path = self._path.with_stem(name if number == 1 else f"{name}_{number:03}")
            if self._overwrite:
                path.unlink(missing_ok=True)  # whoever is reading the old one can finish
            with suppress(FileExistsError):
                part = Part(path, self._make_encoder())
                break
        self._last_name, self._last_number, self.recording = name, number, path
        if path.suffix.lower() != ".bdf":  # one more line would upset the readers of text
            with suppress(OSError):  # a full disk is told of when the samples fail
                sidecar.check_free(path, self._overwrite)
                sidecar.write(path, self._provenance.as_json())
        return part

    def _end_part(self, finish: bool = True) -> None:
        part, self._part = self._part, None
        if part:
            try:
                part.close(finish)
            finally:
                if not part.path.exists():
                    self._last_number -= 1
                    if sidecar.read(part.path):
                        sidecar.beside(part.path).unlink()


class Part:
    """One file. If nothing could be written to it, closing removes it."""

    last: Block
    """Its newest sample."""

    def __init__(self, path: Path, encoder: Encoder) -> None:
        self.path, self.samples = path, 0
        self._descriptor = os.open(path, NEW_FILE, 0o666)
        self._writer = Writer(self._descriptor, encoder)
        self._synced_s = time.monotonic()

    def write(self, block: Block) -> None:
        was_empty = not self._writer.size
        self._writer.write(block)
        if was_empty and self._writer.size:
            log.info("recording to %s", self.path)
        if len(block):
            self.samples += len(block)
            self.last = block.part(len(block) - 1, len(block))
        if time.monotonic() - self._synced_s >= SYNC_INTERVAL_S:
            os.fsync(self._descriptor)
            self._synced_s = time.monotonic()

    def close(self, finish: bool) -> None:
        try:
            if finish:
                self._writer.finish()
            os.fsync(self._descriptor)
        finally:
            os.close(self._descriptor)
            if not self._writer.size:
                self.path.unlink(missing_ok=True)
