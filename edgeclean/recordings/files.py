"""Creates output files without harming what is there, and keeps them valid as they grow."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from edgeclean.core.stream import Block
from edgeclean.recordings.encoder import Encoder


def check_writable(path: Path, overwrite: bool, how_to_overwrite: str) -> None:
    if path.exists() and not path.is_file():
        raise IsADirectoryError(f"{path} is a folder, pipe or device; name a file")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent}; create it first")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists; choose another name, or add {how_to_overwrite}")
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(f"the folder {path.parent} cannot be written to; choose another")


@contextmanager
def naming_the_file(path: Path) -> Iterator[None]:
    """The errors of a write, such as a full disk, come without a name or a cure."""
    try:
        yield
    except OSError as error:
        if error.filename or not error.strerror:
            raise
        raise OSError(
            f"cannot write {path}: {error.strerror}; free some space, or choose another disk"
        ) from error


@contextmanager
def atomically(path: Path) -> Iterator[BinaryIO]:
    """Yields a scratch file, which becomes `path` only if the block succeeds."""
    target, is_new = path.resolve(), not path.exists()
    scratch = target.with_name(f".{target.name[:50]}.{os.getpid()}.part")
    try:
        with naming_the_file(path), scratch.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if is_new and path.exists():
            raise FileExistsError(f"{path} was created meanwhile; choose another name")
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


class Writer:
    """Fills an empty file. After every call, even a failed one, the file is valid or empty.

    Nothing is buffered here, so nothing more than the encoder holds dies with the process.
    """

    def __init__(self, descriptor: int, encoder: Encoder) -> None:
        self._descriptor, self._encoder = descriptor, encoder
        self._header = b""
        self.size = 0

    def write(self, block: Block) -> None:
        self._append(self._encoder.encode(block))

    def finish(self) -> None:
        self._append(self._encoder.finish())

    def _append(self, data: bytes) -> None:
        if not data:
            return
        header = self._encoder.header()
        if not self.size:
            data, self._header = header + data, header
        try:
            self._put(data, self.size)
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._descriptor, self.size)
            raise
        self.size += len(data)
        if header != self._header:  # only now, so that it never promises what is not there
            self._put(header, 0)
            self._header = header

    def _put(self, data: bytes, offset: int) -> None:
        os.lseek(self._descriptor, offset, os.SEEK_SET)
        done = 0
        while done < len(data):
            done += os.write(self._descriptor, data[done:])
