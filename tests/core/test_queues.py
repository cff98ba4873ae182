"""The compiled queue, delay line and flags, against plain NumPy."""

import numpy as np
import pytest
from helpers import CYTON, simulate
from streams import block_of, ramp, stream_info

from edgeclean import Cleaner, clean
from edgeclean.core.fifo import Fifo
from edgeclean.core.stream import Flag
from edgeclean.gateway.stage import CleaningStage
from edgeclean.methods import METHODS


def layouts(x):
    """The same table, as each kind of array that a caller may hold."""
    unaligned = np.frombuffer(b"-" + x.tobytes(), x.dtype, offset=1).reshape(x.shape)
    reversed_in_memory = x[::-1, ::-1].copy()[::-1, ::-1]
    return [x, np.asfortranarray(x), reversed_in_memory, unaligned, x.astype(">f8"), x.astype(int)]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_fifo_behaves_as_an_array_that_grows_and_shrinks(dtype):
    random, fifo, model = np.random.default_rng(0), Fifo(3, dtype), np.empty((3, 0))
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
    fifo = Fifo(2)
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
    with pytest.raises(ValueError, match="differ in length"):
        stage.process(torn)
    stage.process(ramp(7, 10))
    rest, wanted = stage.abandon(), ramp(13, 4)
    for field in ("first_sample", "samples", "aux", "times_s", "flags"):
        assert np.array_equal(getattr(rest, field), getattr(wanted, field))


def test_a_fifo_of_single_values_gives_one_dimension():
    fifo = Fifo(None, np.uint8)
    fifo.push(np.arange(5))
    assert (fifo.pop(2).tolist(), fifo.held.tolist()) == ([0, 1], [2, 3, 4])


@pytest.mark.parametrize(
    ("method", "backend"), [*((method, "native") for method in METHODS), ("adaptive", "reference")]
)
def test_every_method_cleans_blocks_as_it_does_a_recording(method, backend, caplog):
    x = simulate(12).recorded.copy()
    x[2, 2000] = np.nan
    stage = CleaningStage(stream_info(), Cleaner(250, CYTON, method, backend=backend))
    blocks = [stage.process(block_of(x[:, n : n + 10], n))[1] for n in range(0, 3000, 10)]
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
