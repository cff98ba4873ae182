import numpy as np
import pytest
from bluez import MUSE_UUID, muse_packet
from helpers import split_randomly

from edgeclean.protocols import bgapi, ganglion, muse
from edgeclean.protocols.ganglion_board import GanglionBoard
from edgeclean.protocols.gatt import Notification

ELECTRODES = [MUSE_UUID(number) for number in (3, 4, 5, 6)]


def test_muse_lsl_reads_the_same_from_random_packets():
    from muselsl import constants
    from muselsl.muse import Muse

    theirs, random = Muse("", backend="bleak"), np.random.default_rng(0)
    uuids = [getattr(constants, f"MUSE_GATT_ATTR_{name}") for name in muse.ELECTRODES]
    for _ in range(50):
        number, motion = random.bytes(2), random.bytes(20)
        packets = [number + random.bytes(18) for _ in uuids]
        first = Notification(constants.MUSE_GATT_ATTR_ACCELEROMETER, motion)
        rows = muse.Parser().feed([first, *reversed([*map(Notification, uuids, packets)])])
        numbers, samples_uv = zip(*map(theirs._unpack_eeg_channel, packets), strict=True)
        _, g = theirs._unpack_imu_channel(motion, constants.MUSE_ACCELEROMETER_SCALE_FACTOR)
        np.testing.assert_array_equal(rows.counts * muse.MICROVOLTS_PER_COUNT, samples_uv)
        np.testing.assert_allclose(rows.aux[:, 0], g[:, -1], rtol=1e-5)
        assert rows.counters[0] == 12 * numbers[0]
    commands = []
    theirs._write_cmd = lambda command: commands.append(bytes(command))
    theirs.stop(), theirs.select_preset(21), theirs.resume()
    assert tuple(commands) == muse.PROFILE.start
    assert muse.PROFILE.control == constants.MUSE_GATT_ATTR_STREAM_TOGGLE


def test_muse_packets_are_joined_across_the_wrap_when_interleaved_or_missing():
    order = [(65534, e) for e in (0, 1, 2)] + [(65535, e) for e in (0, 1, 2)]
    order += [(0, 0), (65535, 3), (0, 1), (0, 2), (0, 3)]
    sent = [Notification(ELECTRODES[e], muse_packet(n, [2048 + e] * 12)) for n, e in order]
    parser = muse.Parser()
    rows = parser.feed([Notification(ELECTRODES[0], b"short"), *sent])
    assert rows.counters == [*range(parser.counter_wrap - 12, parser.counter_wrap), *range(12)]
    assert (rows.counts == np.c_[:4]).all() and parser.discarded_bytes == 5 + 3 * 20


def test_a_silent_muse_electrode_does_not_fill_the_memory():
    parser = muse.Parser()
    assert not parser.feed(
        [Notification(ELECTRODES[0], muse_packet(n, [0] * 12)) for n in range(99)]
    )
    assert parser.discarded_bytes == 20 * (99 - muse.MOST_UNFINISHED)


def through_ganglion(firmware, command, counts):
    board = GanglionBoard(firmware)
    board.obey(command), board.obey(b"b")
    packets = board.packets(counts * ganglion.MICROVOLTS_PER_COUNT, np.zeros((3, counts.shape[1])))
    return ganglion.Parser(firmware).feed([Notification(ganglion.DATA, p) for p in packets])


@pytest.mark.parametrize(("command", "bits"), [(b"n", 18), (b"N", 19)])
def test_the_ganglions_whole_range(command, bits):
    random = np.random.default_rng(0)
    counts = random.integers(-(2**23) + 1, 2**23, (4, 400))
    counts[:, 0] = 0
    assert abs(through_ganglion(3, command, counts).counts - counts).max() < 2 ** (25 - bits)
    counts = random.integers(-(2 ** (bits - 1)), 2 ** (bits - 1), (4, 402))
    errors = through_ganglion(2, command, counts).counts - counts
    assert abs(errors).max() < 40  # a random walk of single counts, begun anew each second


def test_the_ganglions_text_is_passed_over_and_garbage_is_counted():
    parser = ganglion.Parser(3)
    values = [
        b"\xcfaccelerometer enabl",
        b"\xc91234Z",
        b"",
        b"\x05torn",
        b"\xff" * 20,
        b"\xc8" * 20,
    ]
    assert not parser.feed([Notification(ganglion.DATA, value) for value in values])
    assert parser.discarded_bytes == 45


def test_bgapi_messages_survive_any_split_and_garbage_between():
    random = np.random.default_rng(0)
    sent = [bgapi.Message(bgapi.VALUE, (0, 3, 1, random.bytes(20))) for _ in range(200)]
    data = b"".join(b"\x80\x19\x04" * (n % 2) + form.pack(*f) for n, (form, f) in enumerate(sent))
    reader = bgapi.Reader(bgapi.EVENTS)
    assert [m for part in split_randomly(len(data), 0) for m in reader.feed(data[part])] == sent
    assert reader.discarded_bytes == 300


@pytest.mark.parametrize(
    ("data", "name"), [(b"\2\1\6\0\4\x09abc\2\x0a\4", "abc"), (b"\2\1\6\xff\3", ""), (b"", "")]
)
def test_advertised_names(data, name):
    assert bgapi.advertised_name(data) == name
