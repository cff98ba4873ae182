import json

import numpy as np
import pytest
from helpers import CYTON

from edgeclean.core.stream import Block, StreamInfo
from edgeclean.protocols import brainflow_stream, gui_json
from edgeclean.recordings.text_encoders import GuiEncoder


def block_with(channels, aux, first=0):
    values = np.arange(1.0, aux + 1)[:, None].repeat(3, axis=1)
    return Block(first, np.ones((channels, 3)), values, np.zeros(3), np.zeros(3, np.uint8))


@pytest.mark.parametrize(
    ("pins", "columns"),
    [
        (("A5", "A6", "A7"), [19, 20, 21]),
        (("D11", "D12", "D13", "D17", "D18"), [13, 14, 15, 16, 18]),
    ],
)
def test_pins_take_brainflows_columns(pins, columns):
    info, block = StreamInfo(250, CYTON, pins), block_with(8, len(pins))
    sent = np.frombuffer(brainflow_stream.Encoder(info, 3).encode(block)[0])
    written = np.array(GuiEncoder(info).encode(block).split(b", ")[:24], float)
    assert sent[columns].tolist() == written[columns].tolist() == block.aux[:, 0].tolist()


def test_a_streamed_ganglion_counts_to_255():
    encoder = brainflow_stream.Encoder(StreamInfo(200, CYTON[:4]), 3)
    assert np.frombuffer(encoder.encode(block_with(4, 0, 254))[0])[::15].tolist() == [254, 255, 0]


def test_the_older_guis_json_is_one_flat_sample():
    block = block_with(2, 0)
    block.samples[0, 1] = np.nan
    messages = list(map(json.loads, gui_json.encode_each_sample(block)))
    assert messages == [{"type": "eeg", "data": data} for data in ([1, 1], [None, 1], [1, 1])]
