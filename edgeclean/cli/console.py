"""Standard error: log lines for a person or for the journal, and a terminal's status line."""

import logging
import os
import select
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

ERASE_LINE = "\r\x1b[K"
BURST_LINES, REFILL_S = 10, 60
SYSLOG_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


@dataclass
class Allowance:
    lines: float
    at_s: float
    left_out: int = 0


class LogHandler(logging.Handler):
    """Each statement in the code may log a burst, and then one line a minute."""

    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._now_s = now_s
        self._allowances: dict[tuple[str, int], Allowance] = {}

    def emit(self, record: logging.LogRecord) -> None:
        now_s, statement = self._now_s(), (record.pathname, record.lineno)
        allowance = self._allowances.setdefault(statement, Allowance(BURST_LINES, now_s))
        allowance.lines = min(BURST_LINES, allowance.lines + (now_s - allowance.at_s) / REFILL_S)
        allowance.at_s = now_s
        if allowance.lines >= 1 and _write(_line(record, allowance.left_out)):
            allowance.lines, allowance.left_out = allowance.lines - 1, 0
        else:
            allowance.left_out += 1


def _line(record: logging.LogRecord, left_out: int) -> str:
    text = printable(record.getMessage())
    if left_out:
        text += f" ({left_out} similar lines were left out)"
    return f"{prefix(record.levelno)}{text}\n"


def prefix(level: int) -> str:
    """The journal adds the name and the time itself, and reads a priority."""
    if _is_journal():
        return f"<{SYSLOG_PRIORITIES.get(level, 3)}>"
    return f"{ERASE_LINE if is_terminal() else ''}edgeclean: "


def show_status(text: str) -> None:
    """Replaces the status line, if there is a terminal. No text removes it."""
    if is_terminal():
        with suppress(OSError):
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            _write(ERASE_LINE + printable(text)[: columns - 1])


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _is_journal() -> bool:
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (AttributeError, OSError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def _write(text: str) -> bool:
    """Gives up rather than wait: a paused terminal or a full pipe must not stall the stream."""
    with suppress(TypeError, OSError):  # it may not be a file
        if not select.select([], [sys.stderr], [], 0)[1]:
            return False
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except (AttributeError, OSError):
        return False
    return True
