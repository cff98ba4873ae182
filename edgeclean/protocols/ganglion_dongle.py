"""The dongle's side of BGAPI, with one Ganglion in range."""

from uuid import UUID

from edgeclean.core.arrays import Floats
from edgeclean.protocols import bgapi, ganglion
from edgeclean.protocols.bgapi import REPLIES
from edgeclean.protocols.ganglion_board import GanglionBoard

NAME, ADDRESS = b"Ganglion-ec01", bytes.fromhex("c0 00 00 00 ec 01")[::-1]
RANDOM_ADDRESS = 1
RESET = bgapi.Form(0, 0, 0, "B")
NOT_CONNECTED, ENDED_BY_HOST, INVALID_HANDLE = 0x186, 0x216, 0x401
COMMAND_TIMEOUT_S = 1
SERVICE, CHARACTERISTIC = b"\x00\x28", b"\x03\x28"
# Each attribute's type, from handle 1.
ATTRIBUTES = (
    *(SERVICE, CHARACTERISTIC, UUID(ganglion.DATA).bytes[::-1], b"\x02\x29"),
    *(CHARACTERISTIC, UUID(ganglion.CONTROL).bytes[::-1]),
    *(SERVICE, CHARACTERISTIC, b"\x28\x2a"),
)
DATA_HANDLE, SUBSCRIPTION_HANDLE, CONTROL_HANDLE, REVISION_HANDLE = 3, 4, 6, 9
SERVICES = ((1, 6, ganglion.SERVICE.to_bytes(2, "little")), (7, 9, b"\x0a\x18"))


class GanglionDongle:
    def __init__(self, firmware: ganglion.Firmware) -> None:
        self._board = GanglionBoard(firmware)
        self._connected = self._subscribed = False
        self._reader = bgapi.Reader([*REPLIES, RESET])
        self._heard_s = 0.0

    @property
    def streaming(self) -> bool:
        return self._subscribed and self._board.streaming

    def answer(self, received: bytes, now_s: float = 0) -> bytes:
        """Given the time, it forgets a command that a host left unfinished."""
        if not received:
            return b""
        if now_s - self._heard_s > COMMAND_TIMEOUT_S:
            self._reader = bgapi.Reader([*REPLIES, RESET])
        self._heard_s = now_s
        return b"".join(self._obey(command) for command in self._reader.feed(received))

    def packets(self, samples_uv: Floats, acceleration_g: Floats) -> bytes:
        packets = self._board.packets(samples_uv, acceleration_g)
        return b"".join(bgapi.VALUE.pack(0, DATA_HANDLE, bgapi.NOTIFIED_VALUE, p) for p in packets)

    def _obey(self, command: bgapi.Message) -> bytes:
        form, fields = command
        if form == RESET:
            self._hang_up()
            return b""
        reply = REPLIES[form].pack
        if form == bgapi.END_PROCEDURE:
            return reply(0)
        if form == bgapi.SCAN:
            name = b"%c%c%b" % (len(NAME) + 1, bgapi.COMPLETE_NAME, NAME)
            found = bgapi.ADVERTISEMENT.pack(-50, 0, ADDRESS, RANDOM_ADDRESS, 0xFF, name)
            return reply(0) + (b"" if self._connected else found)
        if form == bgapi.CONNECT:
            if fields[:2] != (ADDRESS, RANDOM_ADDRESS):
                return reply(0, 0)
            self._connected = True
            status = (bgapi.CONNECTED, ADDRESS, RANDOM_ADDRESS, *fields[3:], 0xFF)
            return reply(0, 0) + bgapi.STATUS.pack(0, *status)
        if fields[0] or not self._connected:
            return reply(fields[0], NOT_CONNECTED)
        return reply(0, 0) + self._ask_board(command)

    def _ask_board(self, command: bgapi.Message) -> bytes:
        """The events that follow a command on the connection."""
        done = bgapi.COMPLETED.pack(0, 0, 0)
        match command:
            case bgapi.DISCONNECT, _:
                self._hang_up()
                return bgapi.DISCONNECTED.pack(0, ENDED_BY_HOST)
            case bgapi.FIND_SERVICES, _:
                return b"".join(bgapi.SERVICE_FOUND.pack(0, *found) for found in SERVICES) + done
            case bgapi.FIND_ATTRIBUTES, (_, first, last):
                listed = (pair for pair in enumerate(ATTRIBUTES, 1) if first <= pair[0] <= last)
                return b"".join(bgapi.ATTRIBUTE_FOUND.pack(0, *pair) for pair in listed) + done
            case bgapi.READ, (_, handle) if handle == REVISION_HANDLE:
                revision = b"%d.0.1" % self._board.firmware
                return bgapi.VALUE.pack(0, handle, bgapi.READ_VALUE, revision)
            case bgapi.WRITE, (_, handle, value) if handle == SUBSCRIPTION_HANDLE:
                self._subscribed = value == b"\1\0"
            case bgapi.WRITE, (_, handle, value) if handle == CONTROL_HANDLE:
                self._board.obey(value[:1])
            case _:
                return bgapi.COMPLETED.pack(0, INVALID_HANDLE, command.fields[1])
        return bgapi.COMPLETED.pack(0, 0, command.fields[1])

    def _hang_up(self) -> None:
        self._connected = self._subscribed = False
        self._board.obey(ganglion.STOP)
