"""One self-contained page that shows what cleaning removed from a recording."""

import logging
from collections.abc import Mapping
from pathlib import Path

from edgeclean.cleaner import Cleaner
from edgeclean.core import extras
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.gateway.stage import CleaningStage
from edgeclean.recordings.files import atomically
from edgeclean.report.study import Study


class Report:
    """Watches `method` clean a recording, and runs its `rivals` on the same samples."""

    def __init__(self, info: StreamInfo, method: str, rivals: Mapping[str, Cleaner]) -> None:
        logging.getLogger("matplotlib").setLevel(logging.WARNING)  # it narrates its font cache
        extras.require("matplotlib.figure", "plot")  # now, not after hours of cleaning
        self._study = Study(info, [method, *rivals])
        self._rivals = [CleaningStage(info, cleaner) for cleaner in rivals.values()]

    def observe(self, raw: Block, cleaned: Block) -> None:
        self._study.add(0, raw, cleaned)
        for method, stage in enumerate(self._rivals, 1):
            self._study.add(method, *stage.process(raw))

    def write(self, path: Path, recording_name: str) -> None:
        from edgeclean.report import page  # imports matplotlib

        for method, stage in enumerate(self._rivals, 1):
            self._study.add(method, *stage.flush())
        self._study.finish()
        with atomically(path) as file:
            # A file's name need not be valid Unicode.
            file.write(page.render(self._study, recording_name).encode(errors="replace"))
