"""A recording as the blocks of a stream, and what one pass over them shows."""

import heapq
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.core.stream import Annotation, Block, BlockQueue, StreamInfo
from edgeclean.recordings import annotations
from edgeclean.recordings.base import Reader


def blocks_of(reader: Reader, show: Callable[[float], None] = lambda _: None) -> Iterator[Block]:
    """The samples' numbers run on through a pause, and their times do not.

    `show` gets the fraction read.
    """
    first, origin_s, rate_hz = 0, reader.start_unix_s or 0.0, reader.info.rate_hz
    due: list[Annotation] = []  # a heap
    pauses: dict[int, float] = {}
    held = None
    for chunk in reader.chunks():
        stop = first + chunk.eeg.shape[1]
        pauses |= chunk.pauses
        for annotation in chunk.annotations:
            heapq.heappush(due, annotation)
        notes = []
        while due and round(due[0].sample) < stop:
            notes.append(heapq.heappop(due))
        times_s = origin_s + np.arange(first, stop) / rate_hz
        for sample in [sample for sample in pauses if sample < stop]:
            times_s[sample - first :] += (pause_s := pauses.pop(sample))
            origin_s += pause_s
            if not any(note.is_boundary and round(note.sample) == sample for note in notes):
                notes += annotations.at_pause(sample, pause_s)
        if held:
            yield held
        held = Block(
            first, chunk.eeg, chunk.aux, times_s, np.zeros(stop - first, np.uint8), [], notes
        )
        first = stop
        show(chunk.progress)
    if held:
        held.annotations = [*held.annotations, *sorted(due)]
        yield held


def averaged_down(blocks: Iterable[Block], info: StreamInfo, step: int) -> Iterator[Block]:
    """Each `step` samples become their mean. An aux row keeps its largest value, as a code must."""
    held, notes = BlockQueue(info), list[Annotation]()
    for block in blocks:
        held.push(block.samples, block.aux, block.times_s, block.flags)
        notes += [note._replace(sample=note.sample // step) for note in block.annotations]
        whole = held.pop(held.count // step * step)
        first, count = whole.first_sample // step, len(whole) // step
        samples, aux = (x.reshape(len(x), count, step) for x in (whole.samples, whole.aux))
        due = [note for note in notes if note.sample < first + count]
        notes = [note for note in notes if note.sample >= first + count]
        timing = whole.times_s[::step], whole.flags[::step]
        yield Block(first, samples.mean(axis=2), aux.max(axis=2), *timing, [], due)


def pieces_of(blocks: Iterable[Block]) -> Iterator[Floats | None]:
    """Their EEG, with None at each boundary."""
    for block in blocks:
        first, *later = np.split(block.samples, block.boundaries(), axis=1)
        yield first
        for piece in later:
            yield from (None, piece)


class Survey:
    """What a conversion must know before it writes. Rows are the EEG, and then the aux rows."""

    def __init__(self, reader: Reader) -> None:
        rows = len(reader.info.channels) + len(reader.info.aux)
        self.least, self.most = np.full(rows, np.nan), np.full(rows, np.nan)
        self.is_whole = np.ones(rows, bool)
        self.aux_units, self.samples = reader.aux_units, 0
        self.texts: set[str] = set()
        """Of its annotations."""
        self.codes: set[str] = set()
        """Of the events in its marker rows."""
        self.has_lengths, self.events = False, 0
        markers = annotations.MarkerRows(reader.info.aux)
        for block in blocks_of(reader):
            values = np.vstack([block.samples, block.aux])
            values[np.isinf(values)] = np.nan
            self.least = np.fmin(self.least, np.fmin.reduce(values, axis=1))
            self.most = np.fmax(self.most, np.fmax.reduce(values, axis=1))
            self.is_whole &= ~(np.abs(values - np.rint(values)) > 0).any(axis=1)
            coded = markers.annotations(block.first_sample, block.aux)
            self.texts.update(note.text for note in block.annotations)
            self.codes.update(note.text for note in coded)
            self.has_lengths |= any(note.length_s for note in block.annotations)
            self.events += len(block.annotations) + len(coded)
            self.samples += len(block)
        self.least, self.most = np.nan_to_num(self.least), np.nan_to_num(self.most)

    def include_zero(self, channels: int) -> None:
        """Makes room in the first rows for a filter that takes their offset out."""
        half_span = self.most[:channels] / 2 - self.least[:channels] / 2
        self.least[:channels] = np.minimum(self.least[:channels], -half_span)
        self.most[:channels] = np.maximum(self.most[:channels], half_span)
