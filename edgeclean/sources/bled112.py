"""Reaches a Bluetooth LE headset through a BLED112 dongle, which needs only a serial port."""

import contextlib
from collections import deque
from collections.abc import Generator
from typing import Any

import serial

from edgeclean.protocols import bgapi, gatt
from edgeclean.protocols.bgapi import Form, Message
from edgeclean.sources.wearable import CONNECT_S, SCAN_S, Peer, Radio
from edgeclean.system import ports
from edgeclean.system.clock import Clock

POLL_S = 0.01
REPLY_S, PROCEDURE_S, WRITE_TIMEOUT_S = 1, 10, 0.1
CHUNK_BYTES, MOST_READ_BYTES = 2048, 1 << 18
MOST_CONNECTIONS = 3
SCAN_FOR_ALL = 2
# As BrainFlow asks: the least and most interval in 1.25 ms, the timeout in 10 ms, and no latency.
TIMING = (10, 76, 100, 0)


def find_dongles() -> list[str]:
    """None is opened."""
    from serial.tools import list_ports

    ports = list_ports.comports()
    return sorted(port.device for port in ports if (port.vid, port.pid) == bgapi.USB_ID)


class Dongle(Radio):
    def __init__(self, profile: gatt.Profile, clock: Clock, path: str) -> None:
        super().__init__(profile, clock)
        self._path = path
        self._port: serial.Serial | None = None
        self._connection: int | None = None
        self._unread: deque[Message] = deque()
        self._uuids: dict[int, str] = {}  # by handle

    def connect(self, wanted: str) -> Generator[float, None, Peer]:
        self._port = ports.open_serial(self._path or self._only_dongle(), bgapi.BAUD)
        self._port.write_timeout = WRITE_TIMEOUT_S
        self._reader = bgapi.Reader([*bgapi.REPLIES.values(), *bgapi.EVENTS])
        yield from self._end_earlier_work()
        name, address, address_type = yield from self._scan(wanted)
        yield from self._command(bgapi.CONNECT, address, address_type, *TIMING)
        status = yield from self._await(CONNECT_S, bgapi.STATUS)
        if not (status and status.fields[1] & bgapi.CONNECTED):
            raise TimeoutError(f"{name} does not take the connection; move it nearer")
        self._connection = status.fields[0]
        yield from self._list_attributes()
        revision = b""
        if gatt.SOFTWARE_REVISION in self._uuids.values():
            revision = yield from self._read(self._handle(gatt.SOFTWARE_REVISION))
        control = self._handle(self._profile.control)
        for uuid in self._profile.notifying:
            yield from self._write(self._handle(gatt.SUBSCRIPTION, self._handle(uuid)), b"\1\0")
        for command in self._profile.start:
            yield from self._write(control, command)
        return Peer(name, bgapi.address_text(address), revision)

    def receive(self) -> tuple[list[gatt.Notification], float]:
        self._listen()
        notifications: list[gatt.Notification] = []
        while self._unread:
            form, fields = self._unread[0]
            if form == bgapi.DISCONNECTED and notifications:
                break  # the next call reports it
            self._take()
            if form == bgapi.VALUE and self._uuids.get(fields[1]) in self._profile.notifying:
                notifications.append(gatt.Notification(self._uuids[fields[1]], fields[3]))
        return notifications, self._clock.now_s()

    def disconnect(self) -> None:
        """A Ganglion stops its stream when its connection ends."""
        with contextlib.suppress(OSError):  # unplugged: there is nothing left to stop
            if self._connection is None:
                self._send(bgapi.END_PROCEDURE)
            else:
                self._send(bgapi.DISCONNECT, self._connection)
        port, self._port, self._connection = self._port, None, None
        self._unread.clear()
        if port:
            with contextlib.suppress(OSError):
                port.close()

    def _only_dongle(self) -> str:
        found, kind = find_dongles(), self._profile.model.lower()
        if not found:
            raise FileNotFoundError(
                f"found no BLED112 dongle; plug it in, name its port, as in {kind}:/dev/ttyACM0, "
                f"or use this machine's Bluetooth with {kind}:ble"
            )
        if len(found) > 1:
            raise OSError(f"{', '.join(found)} are all dongles; name one, as in {kind}:{found[0]}")
        return found[0]

    def _end_earlier_work(self) -> Generator[float, None, None]:
        """A reset would do it too, but the port would vanish and might come back renamed."""
        yield from self._ask(bgapi.END_PROCEDURE)
        for connection in range(MOST_CONNECTIONS):
            if (yield from self._ask(bgapi.DISCONNECT, connection)) == 0:
                yield from self._await(PROCEDURE_S, bgapi.DISCONNECTED)

    def _scan(self, wanted: str) -> Generator[float, None, tuple[str, bytes, int]]:
        yield from self._command(bgapi.SCAN, SCAN_FOR_ALL)
        end_s = self._clock.now_s() + SCAN_S
        while heard := (yield from self._await(end_s - self._clock.now_s(), bgapi.ADVERTISEMENT)):
            _, _, address, address_type, _, data = heard.fields
            name = bgapi.advertised_name(data)
            if self._profile.matches(wanted, name, bgapi.address_text(address)):
                yield from self._command(bgapi.END_PROCEDURE)
                return name or self._profile.model, address, address_type
        raise self._not_found(wanted)

    def _list_attributes(self) -> Generator[float, None, None]:
        yield from self._command(bgapi.FIND_ATTRIBUTES, self._connection, *bgapi.ALL_HANDLES)
        self._uuids = {}
        while (found := (yield from self._outcome(bgapi.ATTRIBUTE_FOUND))).form != bgapi.COMPLETED:
            self._uuids[found.fields[1]] = bgapi.uuid_text(found.fields[2])

    def _handle(self, uuid: str, after: int = 0) -> int:
        for handle, other in self._uuids.items():
            if other == uuid and handle > after:
                return handle
        raise self._lacking(uuid)

    def _read(self, handle: int) -> Generator[float, None, bytes]:
        yield from self._command(bgapi.READ, self._connection, handle)
        form, fields = yield from self._outcome(bgapi.VALUE)
        return bytes(fields[3]) if form == bgapi.VALUE else b""

    def _write(self, handle: int, value: bytes) -> Generator[float, None, None]:
        yield from self._command(bgapi.WRITE, self._connection, handle, value)
        if error := (yield from self._outcome()).fields[1]:
            raise TimeoutError(
                f"the {self._profile.model} refused a command (error {error:#06x}); "
                "switch it off and on"
            )

    def _outcome(self, *forms: Form) -> Generator[float, None, Message]:
        """The headset's next answer: one of these forms, or the end of the procedure."""
        if answer := (yield from self._await(PROCEDURE_S, bgapi.COMPLETED, *forms)):
            return answer
        raise TimeoutError(f"the {self._profile.model} does not answer; move it nearer")

    def _command(self, command: Form, *fields: Any) -> Generator[float, None, None]:
        if error := (yield from self._ask(command, *fields)):
            raise TimeoutError(f"the dongle refused a command (error {error:#06x}); replug it")

    def _ask(self, command: Form, *fields: Any) -> Generator[float, None, int]:
        """Gives the dongle's result, which is 0 for success."""
        self._send(command, *fields)
        if reply := (yield from self._await(REPLY_S, bgapi.REPLIES[command])):
            return int(reply.fields[reply.form.layout.index("H")])
        raise TimeoutError(
            f"{self._path or 'the port'} does not answer as a BLED112 dongle; "
            "check the port, or replug it"
        )

    def _await(self, timeout_s: float, *forms: Form) -> Generator[float, None, Message | None]:
        """Passes over messages of other forms."""
        deadline_s = self._clock.now_s() + timeout_s
        while True:
            while self._unread:
                if (message := self._take()).form in forms:
                    return message
            if self._clock.now_s() >= deadline_s:
                return None
            yield POLL_S
            self._listen()

    def _take(self) -> Message:
        message = self._unread.popleft()
        if message.form == bgapi.DISCONNECTED and message.fields[0] == self._connection:
            self._connection = None
            raise self._lost()
        return message

    def _listen(self) -> None:
        data = b""
        try:
            while self._port and len(data) < MOST_READ_BYTES:
                data += (chunk := self._port.read(CHUNK_BYTES))
                if len(chunk) < CHUNK_BYTES:
                    break
        except OSError as error:
            raise _unplugged() from error
        self._unread += self._reader.feed(data)

    def _send(self, command: Form, *fields: Any) -> None:
        try:
            if self._port:
                self._port.write(command.pack(*fields))
        except OSError as error:
            raise _unplugged() from error


def _unplugged() -> OSError:
    return FileNotFoundError("the dongle was unplugged; plug it in again")
