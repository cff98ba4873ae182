"""The Cyton driver against the emulator, on a pseudo-terminal and a stepped clock."""

from contextlib import closing

import numpy as np
import pytest
from helpers import HALF_A_COUNT_UV, SteppedClock

from edgeclean.gateway.emulator import Emulator
from edgeclean.ports import PseudoTerminal
from edgeclean.protocols import cyton
from edgeclean.sources import open_source
from edgeclean.stream import Flag


@pytest.fixture
def terminal():
    with closing(PseudoTerminal()) as terminal:
        yield terminal


def replying(terminal, replies):
    """A clock at whose steps the far end answers each command from a table."""
    return SteppedClock(lambda: terminal.write(replies.get(terminal.read(), b"")))


@pytest.mark.parametrize("demo", ["demo", "demo?rate=125&channels=16"])
def test_every_sample_arrives_in_microvolts(terminal, demo):
    clock = SteppedClock()
    emulator = Emulator(open_source(demo, clock), clock)
    clock.on_step = lambda: emulator.step(terminal)
    with closing(open_source(f"cyton:{terminal.path}", clock)) as source:
        received = np.hstack([source.read(10).samples for _ in range(60)])
    assert terminal.read() == b"s"
    played = open_source(demo, clock)
    assert (source.info.rate_hz, source.info.channels) == (
        played.info.rate_hz,
        played.info.channels,
    )
    assert received.shape[1] > 550
    assert np.abs(received - played.take(received.shape[1])[0]).max() < HALF_A_COUNT_UV


def test_connects_to_a_board_in_mid_stream_and_bridges_lost_packets(terminal):
    ramp = np.tile(2e6 + 1000 * np.arange(20), (8, 1))
    packets = cyton.encode(0, ramp, np.zeros((3, 20)))
    replies = {
        b"v": (packets + b"$$$\xff") * 3 + b"OpenBCI V3 16 channel\r\nLIS3DH\r\n$$$",
        b"b": packets[: 5 * 33] + packets[7 * 33 :],
    }
    with closing(open_source(f"cyton:{terminal.path}", replying(terminal, replies))) as source:
        block = source.read(20)
    assert np.flatnonzero(block.flags & Flag.BRIDGED).tolist() == [5, 6]
    np.testing.assert_allclose(block.samples, ramp * cyton.MICROVOLTS_PER_COUNT / 24)


@pytest.mark.parametrize(
    ("reply", "message"),
    [(b"", "no Cyton answers"), (b"Failure: Communications timeout$$$", "cannot reach the board")],
)
def test_an_absent_board_is_explained(terminal, reply, message):
    with pytest.raises(OSError, match=message):
        open_source(f"cyton:{terminal.path}", replying(terminal, {b"v": reply}))
