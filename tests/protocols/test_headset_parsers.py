"""What holds for every headset's parser, on seeded random streams."""

import tracemalloc

import numpy as np
import pytest
from headsets import chords_packets, text_lines, thinkgear_packet, thinkgear_packets
from helpers import split_randomly

from edgeclean.protocols import arduino_lines, chords, cyton, thinkgear


def cyton_packets(counts):
    return cyton.encode(2, counts, np.zeros((3, counts.shape[1])))


def daisy_packets(counts):
    return cyton_packets(np.stack([counts[8:], counts[:8]], axis=2).reshape(8, -1))


# The parser, its encoder, its channels, and its counts' range.
KINDS = {
    "cyton": (lambda: cyton.Parser(False), cyton_packets, 8, (-(2**23), 2**23)),
    "daisy": (lambda: cyton.Parser(True), daisy_packets, 16, (-(2**23), 2**23)),
    "chords": (lambda: chords.Parser(3), lambda x: chords_packets(0, x), 3, (0, 2**16)),
    "thinkgear": (thinkgear.Parser, thinkgear_packets, 1, (-(2**15), 2**15)),
    "lines": (lambda: arduino_lines.Parser(3), lambda x: b"\n" + text_lines(x), 3, (-999, 999)),
}
TELLING_BYTES = {
    "cyton": b"\xa0\xc0\xc1\0\1",
    "daisy": b"\xa0\xc0\xc1\0\1",
    "chords": b"\xc7\x7c\1\2",
    "thinkgear": b"\xaa\x55\x80\2\4\xff\0",
    "lines": b"1,\r\n:-.e n",
}
every_parser = pytest.mark.parametrize("kind", KINDS)
seeds = pytest.mark.parametrize("seed", range(5))


def stream(kind, random, samples=400):
    _, encode, channels, limits = KINDS[kind]
    counts = random.integers(*limits, (channels, samples))
    return counts, encode(counts)


def garbage(kind, random, length):
    telling = random.choice(list(TELLING_BYTES[kind]), length).astype(np.uint8).tobytes()
    return random.bytes(length) + telling


def parse(kind, pieces):
    parser = KINDS[kind][0]()
    parts = [*map(parser.feed, pieces), parser.flush()]
    counts, aux = (np.hstack([getattr(p, name) for p in parts]) for name in ("counts", "aux"))
    return counts, aux, [counter for p in parts for counter in p.counters], parser.discarded_bytes


@every_parser
@seeds
def test_a_clean_stream_gives_every_sample(kind, seed):
    counts, data = stream(kind, np.random.default_rng(seed))
    parsed, _, _, discarded = parse(kind, [data[part] for part in split_randomly(len(data), seed)])
    assert np.array_equal(parsed, counts) and discarded == 0


@every_parser
@seeds
def test_any_split_of_any_bytes_gives_the_same_rows(kind, seed):
    random = np.random.default_rng(seed)
    data = bytearray(stream(kind, random)[1])
    for at in random.integers(len(data), size=20):
        data[at : at + random.integers(40)] = garbage(kind, random, random.integers(20))
    data = garbage(kind, random, 1000) + b"7" * 5000 + bytes(data)
    whole = parse(kind, [data])
    assert whole[0].shape[1] > 150
    for longest in (20, 500):
        split = parse(kind, [data[part] for part in split_randomly(len(data), seed, longest)])
        np.testing.assert_equal(split, whole)


@every_parser
@seeds
def test_garbage_never_wedges_it(kind, seed):
    random = np.random.default_rng(seed)
    counts, data = stream(kind, random)
    parsed = parse(kind, [garbage(kind, random, 3000), data])[0]
    assert np.array_equal(parsed[:, -397:], counts[:, -397:]) and np.isfinite(parsed).all()


@pytest.mark.parametrize("kind", ["cyton", "daisy", "chords", "thinkgear"])
@seeds
def test_lost_bytes_cost_samples_and_corrupt_none(kind, seed):
    random = np.random.default_rng(seed)
    counts, data = stream(kind, random)
    damaged, sample_bytes = bytearray(data), len(data) // 400
    for at in range(390 * sample_bytes, 10 * sample_bytes, -20 * sample_bytes - 1):
        del damaged[at : at + random.integers(1, 7)]
    parsed, _, counters, _ = parse(kind, [bytes(damaged)])
    steps = np.diff(counters, prepend=counters[0]) % 128
    assert parsed.shape[1] >= 400 - 2 * 19
    if kind == "thinkgear":  # without a counter, the remains of two packets can pass for one
        assert set(parsed[0]) <= set(counts[0]) and 399 - 19 <= steps.sum() <= 399
    else:
        assert np.array_equal(parsed, counts[:, np.cumsum(steps)]) and steps.sum() == 399


@every_parser
def test_an_endless_packet_takes_no_memory(kind):
    parser = KINDS[kind][0]()
    tracemalloc.start()
    try:
        for _ in range(10):
            parser.feed(TELLING_BYTES[kind][:1] * 2000)
        held_bytes = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert held_bytes < 12_000 and parser.discarded_bytes > 15_000


@seeds
def test_thinkgear_payloads_of_any_content(seed):
    random = np.random.default_rng(seed)
    odd = [thinkgear_packet(garbage("thinkgear", random, n)[::-1]) for n in range(85)]
    rows = thinkgear.Parser().feed(b"".join(odd) + bytes.fromhex("aaaa aa 04 80 02 ff9c e2") * 40)
    assert rows.counts[0, -1] == -100


@pytest.mark.parametrize(
    "line", [b"1,-2.5\r\n", b"1\t-2.5\n", b" 1  -25e-1\r", b"a:1, b: -2.5,\r\n", b"[1;-2.5]\n"]
)
def test_the_ways_that_sketches_print_a_line(line):
    assert len(arduino_lines.channel_names(line * 10)) == 2
    assert arduino_lines.Parser(2).feed(line * 3).counts.T.tolist() == [[1, -2.5]] * 2


def test_a_damaged_line_is_a_lost_sample_and_a_message_is_not():
    data = b"\n1,2\nlead off\n\n1,2\n1,nan\n1,2\n1\n1,2,3\n1,ovf\n1,2\n"
    assert arduino_lines.Parser(2).feed(data).counters == [1, 2, 4, 8]
