import json

import numpy as np
import pytest
from streams import block_of

from edgeclean.core.stream import Block
from edgeclean.protocols import gui_json
from edgeclean.protocols._gui_json import gui_message


@pytest.mark.parametrize(("channels", "count"), [(1, 1), (8, 10), (16, 5), (32, 41)])
def test_datagrams_are_small_strict_json_that_carry_every_sample(channels, count):
    samples = np.full((channels, count), -187500.0224) + np.arange(count)
    samples[0, 0] = np.nan
    block = Block(70, samples, np.empty((0, count)), 5.0 + np.arange(count), np.ones(count, "u1"))
    datagrams = gui_json.encode(block)
    assert max(map(len, datagrams)) < 1400
    assert (len(datagrams) == 1) == (channels < 32)
    messages = [json.loads(datagram, parse_constant=pytest.fail) for datagram in datagrams]
    received = np.hstack([np.array(message["data"], float) for message in messages])
    np.testing.assert_allclose(received, samples, rtol=0, atol=5e-4)
    last = messages[-1]
    assert last["type"] == "timeSeriesRaw"
    assert (last["sample"] + len(last["flags"]), last["time"]) == (70 + count, last["sample"] - 65)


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
        assert gui_message(block, 1399).decode() == (
            f'{{"type":"timeSeriesRaw","data":[[{value:.3f}]],'
            f'"sample":0,"time":{value:.6f},"flags":[0]}}\r\n'
        )


def test_a_block_of_the_longest_numbers_is_printed_whole():
    samples = np.full((3, 40), -np.finfo(float).max)
    message = gui_message(block_of(samples), 10**6)
    assert np.array_equal(json.loads(message)["data"], samples)
