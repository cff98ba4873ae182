"""How far a long job has come."""

import logging
import sys

from edgeclean.system.clock import Clock

log = logging.getLogger(__name__)

TERMINAL_INTERVAL_S, LOG_INTERVAL_S = 0.25, 10


class Progress:
    """One changing line on a terminal, and a line now and then in a log."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._on_terminal = clock, sys.stderr.isatty()
        self._start_s = self._shown_s = clock.now_s()

    def show(self, fraction: float) -> None:
        now_s = self._clock.now_s()
        interval_s = TERMINAL_INTERVAL_S if self._on_terminal else LOG_INTERVAL_S
        if not fraction or now_s - self._shown_s < interval_s:
            return
        self._shown_s = now_s
        minutes, seconds = divmod(round((now_s - self._start_s) * (1 / fraction - 1)), 60)
        line = f"{100 * fraction:.0f} % cleaned, {minutes}:{seconds:02} to go"
        if self._on_terminal:
            self._draw(line)
        else:
            log.info("%s", line)

    def close(self) -> None:
        if self._on_terminal:
            self._draw("")

    def _draw(self, line: str) -> None:
        # The cursor goes back to the start, so that a warning overwrites the line.
        print(f"\x1b[K{line}", end="\r", file=sys.stderr, flush=True)
