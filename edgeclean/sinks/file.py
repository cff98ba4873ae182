"""`file:PATH`: a CSV recording."""

from pathlib import Path

from edgeclean.recordings.csv_file import CsvWriter
from edgeclean.recordings.files import check_writable
from edgeclean.sinks.base import Sink
from edgeclean.stream import Block, StreamInfo


class FileSink(Sink):
    def __init__(self, target: str, info: StreamInfo, *, overwrite: bool = False) -> None:
        path = Path(target)
        if path.suffix.lower() != ".csv":
            raise ValueError(
                f"the file output writes CSV; name it as in file:{path.stem or 'eeg'}.csv"
            )
        check_writable(path, overwrite, "?overwrite=yes")
        self._file = path.open("w", encoding="utf-8", newline="")
        self._writer = CsvWriter(self._file, info)

    def write(self, block: Block) -> None:
        self._writer.write(block)
        self._file.flush()

    def close(self) -> None:
        self._file.close()
