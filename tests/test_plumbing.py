"""The compiled queues and printers, against plain NumPy and Python."""

import json

import numpy as np
import pytest
from helpers import CYTON, simulate
from streams import block_of, ramp, stream_info

from edgeclean import Cleaner, clean, plumbing
from edgeclean.methods import METHODS
from edgeclean.plumbing import CleaningStage
from edgeclean.stream import Flag


def layouts(x):
    """The same table, as each kind of array that a caller may hold."""
    unaligned = np.frombuffer(b"-" + x.tobytes(), x.dtype, offset=1).reshape(x.shape)
    reversed_in_memory = x[::-1, ::-1].copy()[::-1, ::-1]
    return [x, np.asfortranarray(x), reversed_in_memory, unaligned, x.astype(">f8"), x.astype(int)]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_fifo_behaves_as_an_array_that_grows_and_shrinks(dtype):
    random, fifo, model = np.random.default_rng(0), plumbing.Fifo(3, dtype), np.empty((3, 0))
    for step in range(600):
        columns = random.integers(-99, 99, (3, random.choice([0, 1, 10, 300]))).astype(float)
        fifo.push(layouts(columns)[step % 6])
        model, count = np.hstack([model, columns]), random.integers(len(fifo) + 1)
        if step % 5:
            popped = fifo.pop(count)
            assert popped.dtype == dtype and np.array_equal(popped, model[:, :count])
        else:
            fifo.keep_last(len(fifo) - count)
        model = model[:, count:]
        assert np.array_equal(fifo.held, model)


def test_a_fifo_refuses_what_does_not_fit_and_keeps_what_it_has():
    fifo = plumbing.Fifo(2)
    fifo.push(np.ones((2, 5)))
    for wrong in (np.ones((3, 5)), np.ones(5), np.ones((2, 5, 1))):
        with pytest.raises(ValueError, match="table"):
            fifo.push(wrong)
    for count in (-1, 6):
        with pytest.raises(ValueError, match="cannot take"):
            fifo.pop(count)
    assert np.array_equal(fifo.pop(5), np.ones((2, 5)))


def test_a_block_with_a_short_row_leaves_the_stage_aligned():
    stage, torn = CleaningStage(stream_info(), Cleaner(250, 8, "none", 0.016)), ramp(7, 10)
    torn.times_s = torn.times_s[:9]
    with pytest.raises(ValueError, match="1 x 9"):
        stage.process(torn)
    stage.process(ramp(7, 10))
    rest, wanted = stage.abandon(), ramp(13, 4)
    for field in ("first_sample", "samples", "aux", "times_s", "flags"):
        assert np.array_equal(getattr(rest, field), getattr(wanted, field))


def test_numbers_are_printed_as_python_prints_them():
    random = np.random.default_rng(0)
    values = np.concatenate(
        [
            random.normal(size=4000) * 10.0 ** random.integers(-6, 18, 4000),
            (random.integers(-(10**7), 10**7, 2000) + 0.5) / 1000,  # next to a tie
            np.arange(-64, 64) / 16,  # on one
            [-0.0, 0.9996, -999.9999, 5e-324, -np.finfo(float).max],
        ]
    )
    for value in values:
        block = block_of(np.array([[value]]))
        block.times_s[0] = value
        assert plumbing.gui_message(block, 1399).decode() == (
            f'{{"type":"timeSeriesRaw","data":[[{value:.3f}]],'
            f'"sample":0,"time":{value:.6f},"flags":[0]}}\r\n'
        )


def test_a_block_of_the_longest_numbers_is_printed_whole():
    samples = np.full((3, 40), -np.finfo(float).max)
    message = plumbing.gui_message(block_of(samples), 10**6)
    assert np.array_equal(json.loads(message)["data"], samples)


@pytest.mark.parametrize(
    ("counters", "last", "wrap", "gaps"),
    [
        ([254, 255, 0, 1], 253, 256, {}),
        ([3, 4, 4, 2], 255, 256, {0: 3, 2: 255, 3: 253}),
        ([2**40, 2**40 + 300], 2**40 - 1, 0, {1: 299}),
    ],
)
def test_gaps_in_a_counter(counters, last, wrap, gaps):
    assert plumbing.counter_gaps(counters, last, wrap) == gaps


def bare(block):
    """As a live source gives it: with no array made yet."""
    info = stream_info(len(block.samples))
    return CleaningStage(info, Cleaner(250, info.channels, "none")).process(block)[0]


@pytest.mark.parametrize("count", [0, 1, 10])
def test_a_bare_block_turns_into_arrays_that_outlive_it(count):
    block, wanted = bare(block_of(np.ones((1, count)))), block_of(np.ones((1, count)))
    assert len(block) == count and isinstance(block.samples.base.obj, plumbing.Grid)
    arrays = block.samples, block.aux, block.times_s, block.flags
    del block
    bare(block_of(np.zeros((1, count))))  # would take over the memory, if that were freed
    for array, name in zip(arrays, ("samples", "aux", "times_s", "flags"), strict=True):
        np.testing.assert_array_equal(array, getattr(wanted, name), strict=True)


@pytest.mark.parametrize(
    ("method", "backend"), [*((method, "native") for method in METHODS), ("adaptive", "reference")]
)
def test_every_method_cleans_bare_blocks_as_it_does_arrays(method, backend, caplog):
    x = simulate(12).recorded.copy()
    x[2, 2000] = np.nan
    stage = CleaningStage(stream_info(), Cleaner(250, CYTON, method, backend=backend))
    blocks = [stage.process(bare(block_of(x[:, n : n + 10], n)))[1] for n in range(0, 3000, 10)]
    blocks.append(stage.flush()[1])
    wanted = clean(x, 250, CYTON, method=method, backend=backend).samples
    np.testing.assert_array_equal(np.hstack([block.samples for block in blocks]), wanted)
    flags = np.hstack([block.flags for block in blocks])
    assert np.array_equal(flags & Flag.CORRECTED, np.nan_to_num(wanted - x).any(axis=0))
    assert flags[2000] & Flag.UNCLEANED and not caplog.records


@pytest.mark.parametrize("layout", range(6))
def test_the_cleaner_takes_any_layout_and_gives_arrays_of_its_own(layout, caplog):
    x = simulate(8).recorded.round()
    cleaner = Cleaner(250, CYTON)
    cleaned = cleaner.process(layouts(x)[layout])
    assert np.array_equal(cleaned, Cleaner(250, CYTON).process(x)) and not caplog.records
    assert cleaned.flags.owndata and cleaner.uncleaned.dtype == bool
