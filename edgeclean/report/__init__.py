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
from edgeclean.report.study import Cost, Study
from edgeclean.report.summary import summarise


class Report:
    """Runs `cleaners` on a recording. It can also watch a method that its caller runs."""

    def __init__(
        self, info: StreamInfo, cleaners: Mapping[str, Cleaner], watched: str | None = None
    ) -> None:
        logging.getLogger("matplotlib").setLevel(logging.WARNING)  # it narrates its font cache
        extras.require("matplotlib.figure", "plot")  # now, not after hours of cleaning
        self._watched, first = watched, int(bool(watched))
        self._study = Study(info, [watched, *cleaners] if watched else [*cleaners])
        self._stages = {n: CleaningStage(info, c) for n, c in enumerate(cleaners.values(), first)}
        if not watched:
            self._study.costs = [Cost(cleaner.delay) for cleaner in cleaners.values()]

    def observe(self, raw: Block, cleaned: Block) -> None:
        """Takes what the watched method made of a block."""
        self._study.add(0, raw, cleaned)
        self.run(raw)

    def run(self, raw: Block) -> None:
        for method, stage in self._stages.items():
            start_s = time.thread_time()
            pair = stage.process(raw)
            if self._study.costs:
                self._study.costs[method].cpu_s += time.thread_time() - start_s
            self._study.add(method, *pair)

    def write(self, path: Path, recording_name: str) -> None:
        from edgeclean.report import page  # imports matplotlib

        for method, stage in self._stages.items():
            self._study.add(method, *stage.flush())
        self._study.finish()
        text = page.render(self._study, recording_name, self._watched)
        with atomically(path) as file:
            file.write(text.encode(errors="replace"))  # a file's name need not be valid Unicode

    def summary(self) -> list[list[str]]:
        """The page's first table, once it has been written."""
        return summarise(self._study)
