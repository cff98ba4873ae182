"""Runs each job in a process of its own, so that not even a crash in a library stops the rest."""

import logging
import multiprocessing
import os
import signal
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from edgeclean.batch import job as single
from edgeclean.batch.job import Job
from edgeclean.core.errors import explain
from edgeclean.recordings import sidecar
from edgeclean.recordings.files import check_writable


class Outcome(NamedTuple):
    job: Job
    summary: dict[str, Any] | None = None
    """None if it failed."""
    cause: str = ""
    warnings: tuple[str, ...] = ()
    was_done: bool = False
    """By an earlier run."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def outcomes(jobs: Sequence[Job], overwrite: bool) -> Generator[Outcome, None, None]:
    """As they finish. Closing it stops the processes, which remove their unfinished files."""
    context, waiting = multiprocessing.get_context("spawn"), list(reversed(jobs))
    running: dict[Any, tuple[Job, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < cores():
                job, (answer, reply) = waiting.pop(), context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(job, overwrite, reply), daemon=True)
                process.start()
                reply.close()
                running[answer] = job, process
            for ready in wait(list(running)):
                yield _collect(ready, *running.pop(ready))
    finally:
        for _, process in running.values():
            process.terminate()
            process.join()


def _collect(answer: Any, job: Job, process: Any) -> Outcome:
    outcome = None
    with answer, suppress(EOFError):
        outcome = answer.recv()
    process.join()
    cause = (
        f"its process died with status {process.exitcode}; the file may be damaged, or too large"
    )
    return outcome or Outcome(job, cause=cause)


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        self.messages[record.getMessage()] = None


def _work(job: Job, overwrite: bool, reply: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.getLogger().addHandler(collector := _Collector())
    with suppress(KeyboardInterrupt):
        try:
            outcome = finish(job, overwrite)
        except Exception as error:
            outcome = Outcome(job, cause=explain(error))
        reply.send(outcome._replace(warnings=tuple(collector.messages)))


def finish(job: Job, overwrite: bool) -> Outcome:
    """Does the job, unless the provenance of its output shows that it has been done."""
    if job.refusal:
        raise ValueError(job.refusal)
    earlier = sidecar.read(job.output) if job.output.exists() and not overwrite else None
    if earlier:
        _check_alike(job, earlier)
        if "summary" in earlier and (not job.report or job.report.exists()):
            return Outcome(job, earlier["summary"], was_done=True)
    job.output.parent.mkdir(parents=True, exist_ok=True)
    check_writable(job.output, overwrite or bool(earlier), "--overwrite")
    sidecar.check_free(job.output, overwrite)
    single.run(job)
    return Outcome(job, (sidecar.read(job.output) or {})["summary"])


def _check_alike(job: Job, earlier: dict[str, Any]) -> None:
    """A study must not be a mixture in silence."""
    digests = earlier.get("input", {}).get("sha256", {})
    parts = (job.input.with_name(name) for name in {job.input.name, *digests})
    if digests != sidecar.checksums(part for part in parts if part.is_file()):
        raise FileExistsError(f"{job.output} was made from another input; add --overwrite")
    if other := [k for k, value in job.request().items() if earlier["request"].get(k) != value]:
        raise FileExistsError(f"{job.output} was made with another {other[0]}; add --overwrite")
