"""One self-contained page that shows what cleaning removed from a recording."""

import logging
import time
from collections.abc import Mapping
from pathlib import Path

from edgeclean.cleaner import Cleaner
from edgeclean.core import extras
from edgeclean.core.stream import Block, StreamInfo
from edgeclean.gateway.stage import CleaningStage
from edgeclean.recordings.files import atomically
from edgeclean.report.responses import REJECTED_UV
from edgeclean.report.study import Cost, Study
from edgeclean.report.summary import summarise


def check_extra() -> None:
    """To call before the cleaning, and not after hours of it."""
    logging.getLogger("matplotlib").setLevel(logging.WARNING)  # it narrates its font cache
    extras.require("matplotlib.figure", "plot")


class Report:
    """Runs `cleaners` on a recording. It can also watch a method that its caller runs."""

    def __init__(
        self,
        info: StreamInfo,
        cleaners: Mapping[str, Cleaner],
        watched: str | None = None,
        reject_uv: float = REJECTED_UV,
    ) -> None:
        self._watched, first = watched, int(bool(watched))
        self.study = Study(info, [watched, *cleaners] if watched else [*cleaners], reject_uv)
        self._stages = {n: CleaningStage(info, c) for n, c in enumerate(cleaners.values(), first)}
        if not watched:
            self.study.costs = [Cost(cleaner.delay) for cleaner in cleaners.values()]

    def observe(self, raw: Block, cleaned: Block) -> None:
        """Takes what the watched method made of a block."""
        self.study.add(0, raw, cleaned)
        self.run(raw)

    def run(self, raw: Block) -> None:
        for method, stage in self._stages.items():
            start_s = time.thread_time()
            pair = stage.process(raw)
            if self.study.costs:
                self.study.costs[method].cpu_s += time.thread_time() - start_s
            self.study.add(method, *pair)

    def finish(self) -> None:
        for method, stage in self._stages.items():
            self.study.add(method, *stage.flush())
        self.study.finish()

    def write(self, path: Path, recording_name: str) -> None:
        from edgeclean.report import page  # imports matplotlib

        text = page.render(self.study, recording_name, self._watched)
        with atomically(path) as file:
            file.write(text.encode(errors="replace"))  # a file's name need not be valid Unicode

    def summary(self) -> list[list[str]]:
        """The page's first table, once it has been written."""
        return summarise(self.study)
