import json

import numpy as np
import pytest

from edgeclean.protocols import gui_json
from edgeclean.stream import Block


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
