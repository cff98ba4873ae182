"""Blocks, sources and sinks for testing the gateway and its outputs."""

import os
import select
import socket
from contextlib import contextmanager

import numpy as np
from helpers import SteppedClock

from edgeclean.core.montage import OPENBCI_CHANNELS
from edgeclean.core.stream import ACCELERATION, Block, StreamInfo
from edgeclean.gateway.config import Settings
from edgeclean.gateway.loop import Gateway
from edgeclean.gateway.service import Service
from edgeclean.sinks.base import Sink
from edgeclean.sources.base import Source, SourceHealth

START_S = 1_800_000_000


def stream_info(channels=8, rate=250):
    return StreamInfo(rate, OPENBCI_CHANNELS[:channels], ACCELERATION)


def block_of(samples, first=0, rate=250):
    numbers = first + np.arange(samples.shape[1])
    aux = np.tile([[0.5], [-0.25], [1]], len(numbers))
    return Block(first, samples, aux, START_S + numbers / rate, np.zeros(len(numbers), np.uint8))


def ramp(first, count, channels=8, rate=250):
    """Each value tells its sample's number and its channel."""
    samples = first + np.arange(count) + 1000.0 * np.arange(channels)[:, None]
    return block_of(samples, first, rate)


def ramps(seconds, first=0):
    return (ramp(start, 10) for start in range(first, first + round(seconds * 250), 10))


def numbers_in(blocks):
    return [number for b in blocks for number in range(b.first_sample, b.first_sample + len(b))]


class ScriptedSource(Source):
    """Gives the blocks, and counts as disconnected while they are empty."""

    def __init__(self, blocks):
        self.info, self.health, self._blocks = stream_info(), SourceHealth(), iter(blocks)

    def read(self, samples):
        block = next(self._blocks, None)
        self.health.connected = block is None or len(block) > 0
        return block


class ListSink(Sink):
    def __init__(self, before_write=lambda block: None):
        self.blocks, self.closed, self._before_write = [], False, before_write

    def write(self, block):
        self._before_write(block)
        self.blocks.append(block)

    def close(self):
        self.closed = True


def gateway_for(blocks, clock=None, real_time=True, **settings):
    """A gateway, and the list that receives its cleaned blocks."""
    settings, service = Settings(**{"method": "none"} | settings), Service(clock or SteppedClock())
    gateway, received = Gateway(ScriptedSource(blocks), settings, service, real_time), []
    gateway.observers.append(lambda raw, cleaned: received.append(cleaned))
    return gateway, received


@contextmanager
def udp_receiver():
    """A socket, and the output's name that reaches it."""
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(30)
        yield receiver, f"udp://127.0.0.1:{receiver.getsockname()[1]}"


def datagrams_at(receiver):
    datagrams = []
    while select.select([receiver], [], [], 0)[0]:
        datagrams.append(receiver.recv(65536))
    return datagrams


@contextmanager
def pty_client(path):
    with os.fdopen(os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK), "r+b", 0) as client:
        yield client


def bytes_at(client):
    """All that waits. A terminal hands it over in pieces."""
    return b"".join(iter(lambda: client.read(4096) or b"", b""))
