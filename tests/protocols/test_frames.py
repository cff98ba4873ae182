import re
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from helpers import split_randomly
from streams import START_S, block_of, ramp

from edgeclean import FrameDecoder
from edgeclean.core.stream import Block
from edgeclean.protocols import frames


def test_the_frame_that_the_manual_spells_out():
    manual = (Path(__file__).parents[2] / "docs/outputs.md").read_text()
    written = bytes.fromhex(re.search(r"```hex\n(.*?)```", manual, re.DOTALL)[1])
    content = b"\xec\xee\x01\x02\x02\x00\x00\x00" + struct.pack("<Qdf", 120, START_S, 250)
    content += struct.pack("<4f", 1.5, -3, 2, -4) + b"\x00\x01"
    assert written == content + zlib.crc32(content).to_bytes(4, "little")
    samples, times_s = np.array([[1.5, 2], [-3, -4]]), START_S + np.array([0, 0.004])
    block = Block(120, samples, np.empty((0, 2)), times_s, np.array([0, 1], np.uint8))
    assert frames.encode(block, 250) == [written]


@pytest.mark.parametrize(("channels", "count"), [(1, 700), (8, 10), (16, 100), (256, 3), (8, 0)])
def test_frames_are_small_and_carry_everything(channels, count):
    block = ramp(2**40, count, channels)
    block.samples = np.random.default_rng(0).normal(0, 1e4, (channels, count))
    block.flags[::3] = 5
    encoded = frames.encode(block, 250)
    assert all(len(frame) < 1400 for frame in encoded)
    at = 0
    for frame in FrameDecoder().feed(b"".join(encoded)):
        part = block.part(at, at := at + len(frame.flags))
        assert (frame.sample, frame.time, frame.rate) == (part.first_sample, part.times_s[0], 250)
        assert np.array_equal(frame.samples, part.samples.astype(np.float32))
        assert np.array_equal(frame.aux, part.aux)
        assert np.array_equal(frame.flags, part.flags)
    assert at == count


def test_what_is_not_a_number_stays_so():
    (data,) = frames.encode(block_of(np.array([[np.nan, -np.inf, 1e300]])), 250)
    (frame,) = FrameDecoder().feed(data)
    np.testing.assert_array_equal(frame.samples, [[np.nan, -np.inf, np.inf]])


def test_no_flipped_bit_gets_through_or_harms_later_frames():
    (first,), rest = frames.encode(ramp(0, 2, 2), 250), frames.encode(ramp(2, 60), 250)
    for bit in range(8 * len(first)):
        damaged = bytearray(first)
        damaged[bit // 8] ^= 1 << bit % 8
        decoder = FrameDecoder()
        assert [f.sample for f in decoder.feed(bytes(damaged) + b"".join(rest))] == [2, 32]
        assert decoder.discarded_bytes == len(first)


@pytest.mark.parametrize("seed", range(20))
def test_any_split_of_a_damaged_stream_gives_every_whole_frame(seed):
    random, data, whole, whole_bytes = np.random.default_rng(seed), b"", [], 0
    for number in range(0, 1800, 30):
        (frame,) = frames.encode(ramp(number, int(random.integers(1, 30))), 250)
        litter = [b"", random.bytes(50), frame[: random.integers(len(frame) - 4)], frame[:3] * 9]
        data += litter[random.integers(4)] + frame
        whole.append(number)
        whole_bytes += len(frame)
    data += bytes(1400)
    for parts in ([slice(None)], split_randomly(len(data), seed, 3 + 50 * seed)):
        decoder = FrameDecoder()
        found = [frame for part in parts for frame in decoder.feed(data[part])]
        assert [f.sample for f in found] == [f.samples[0, 0] for f in found] == whole
        assert decoder.discarded_bytes == len(data) - whole_bytes - 2  # 2 may yet begin a frame


@pytest.mark.parametrize("seed", range(5))
def test_garbage_is_never_hoarded(seed):
    random, decoder, fed = np.random.default_rng(seed), FrameDecoder(), 0
    for _ in range(2000):
        garbage = frames.MAGIC_AND_VERSION + random.integers(0, 4, random.integers(40), "u1").data
        fed += len(garbage)
        assert decoder.feed(garbage) == []
        assert fed - decoder.discarded_bytes < 1400
