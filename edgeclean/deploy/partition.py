"""A Raspberry Pi's boot partition, mounted or inside an image file."""

import lzma
import os
import shutil
import struct
from pathlib import Path
from typing import Protocol

from edgeclean.deploy import tools

SECTOR_BYTES = 512
CHUNK_BYTES = 1 << 20
FAT_TYPES = (0x04, 0x06, 0x0B, 0x0C, 0x0E)
XZ_MAGIC = b"\xfd7zXZ\0"


class Partition(Protocol):
    def names(self) -> set[str]:
        """Of all files, as lower-case relative paths."""

    def read(self, name: str) -> bytes: ...
    def write(self, name: str, content: bytes) -> None: ...
    def remove(self, name: str) -> None: ...


class MountedPartition:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def names(self) -> set[str]:
        paths = [*self._folder.glob("*"), *self._folder.glob("edgeclean/*")]
        return {path.relative_to(self._folder).as_posix().lower() for path in paths}

    def read(self, name: str) -> bytes:
        return (self._folder / name).read_bytes()

    def write(self, name: str, content: bytes) -> None:
        path = self._folder / name
        path.parent.mkdir(exist_ok=True)
        draft = path.with_name(f"{path.name}.new")
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
                if hasattr(os, "posix_fadvise"):  # so that reading it back reads the card
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def remove(self, name: str) -> None:
        (self._folder / name).unlink()


class ImagePartition:
    """The first partition of a copy of `stock`, made in the folder `scratch`. Uses mtools."""

    def __init__(self, stock: Path, scratch: Path) -> None:
        if not shutil.which("mcopy"):
            raise FileNotFoundError("editing an image needs mtools; install that package")
        self._scratch, self.image = scratch, scratch / "card.img"
        self._offset_bytes = _copy_image(stock, self.image)

    def names(self) -> set[str]:
        listing = self._mtool("mdir", "-/", "-a", "-b", "::").decode(errors="replace")
        return {line.removeprefix("::/").lower() for line in listing.splitlines()}

    def read(self, name: str) -> bytes:
        return self._mtool("mcopy", f"::{name}", "-")

    def write(self, name: str, content: bytes) -> None:
        folder = name.rpartition("/")[0]
        if folder and f"{folder}/" not in self.names():
            self._mtool("mmd", f"::{folder}")
        (self._scratch / "content").write_bytes(content)
        self._mtool("mcopy", "-o", "content", f"::{name}")

    def remove(self, name: str) -> None:
        self._mtool("mdel", f"::{name}")

    def _mtool(self, tool: str, *arguments: str) -> bytes:
        command = [tool, "-i", f"{self.image.name}@@{self._offset_bytes}", *arguments]
        return tools.run("edit the image's boot partition", command, self._scratch)


def _copy_image(stock: Path, copy: Path) -> int:
    """Unpacks it, leaving holes for zeros. Gives the offset of its boot partition."""
    with stock.open("rb") as file:
        packed = file.read(len(XZ_MAGIC)) == XZ_MAGIC
    damaged = ValueError(f"{stock} is cut short or damaged; download it again")
    try:
        with lzma.open(stock) if packed else stock.open("rb") as source, copy.open("wb") as output:
            chunk = source.read(CHUNK_BYTES)
            offset_bytes, least_bytes = _layout(stock, chunk)
            while chunk:
                if chunk == bytes(len(chunk)):
                    output.seek(len(chunk), os.SEEK_CUR)
                else:
                    output.write(chunk)
                chunk = source.read(CHUNK_BYTES)
            if output.truncate() < least_bytes:
                raise damaged
    except (lzma.LZMAError, EOFError):
        raise damaged from None
    return offset_bytes


def _layout(stock: Path, head: bytes) -> tuple[int, int]:
    """Where the first partition starts and the last ends, from the master boot record."""
    if head[510:512] != b"\x55\xaa" or head[450] not in FAT_TYPES:
        raise ValueError(f"{stock} has no boot partition; give a Raspberry Pi OS .img or .img.xz")
    spans = list(struct.iter_unpack("<8xII", head[446:510]))
    return spans[0][0] * SECTOR_BYTES, max(map(sum, spans)) * SECTOR_BYTES
