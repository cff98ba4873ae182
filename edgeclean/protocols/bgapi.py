"""BGAPI, by which a host works the radio in a BLED112 dongle.

A message is a kind, a length, a class, a number and little-endian fields. Every command gets a
reply with its class and number. What happens later comes as events.
"""

import struct
from collections.abc import Iterable
from typing import Any, NamedTuple
from uuid import UUID

from edgeclean.protocols.gatt import standard_uuid

USB_ID = (0x2458, 0x0001)
BAUD = 115_200  # it is a USB device, and takes any
EVENT = 0x80
HEADER_BYTES, MOST_BODY_BYTES = 4, 60
CONNECTED = 1  # among a status's flags
ALL_HANDLES = (1, 0xFFFF)
READ_VALUE, NOTIFIED_VALUE = 0, 1
SHORT_NAME, COMPLETE_NAME = 8, 9


class Form(NamedTuple):
    kind: int
    group: int
    number: int
    layout: str
    """For `struct`. A last `*` is a count of bytes, and those bytes."""

    def pack(self, *fields: Any) -> bytes:
        tail = b""
        if self.layout.endswith("*"):
            fields, tail = (*fields[:-1], len(fields[-1])), fields[-1]
        body = struct.pack(f"<{self.layout.replace('*', 'B')}", *fields) + tail
        return bytes([self.kind, len(body), self.group, self.number]) + body

    def unpack(self, body: bytes) -> tuple[Any, ...] | None:
        """None if it is not of this form."""
        layout = f"<{self.layout.replace('*', 'B')}"
        size = struct.calcsize(layout)
        if not self.layout.endswith("*"):
            return struct.unpack(layout, body) if len(body) == size else None
        if len(body) < size or len(body) != size + body[size - 1]:
            return None
        return (*struct.unpack_from(layout, body)[:-1], body[size:])


# Commands. All but the last three begin with the connection's number.
DISCONNECT = Form(0, 3, 0, "B")
FIND_SERVICES = Form(0, 4, 1, "BHH*")  # first and last handle, type
FIND_ATTRIBUTES = Form(0, 4, 3, "BHH")  # first and last handle
READ = Form(0, 4, 4, "BH")  # handle
WRITE = Form(0, 4, 5, "BH*")  # handle, value
SCAN = Form(0, 6, 2, "B")  # mode
CONNECT = Form(0, 6, 3, "6sBHHHH")  # address, its type, least and most interval, timeout, latency
END_PROCEDURE = Form(0, 6, 4, "")
# A reply's H is its result, which is 0 for success.
REPLY_LAYOUTS = {SCAN: "H", CONNECT: "HB", END_PROCEDURE: "H"}
REPLIES = {
    command: command._replace(layout=REPLY_LAYOUTS.get(command, "BH"))
    for command in (DISCONNECT, FIND_SERVICES, FIND_ATTRIBUTES, READ, WRITE, *REPLY_LAYOUTS)
}

# Events. All but the last begin with the connection's number.
STATUS = Form(EVENT, 3, 0, "BB6sBHHHB")  # flags, address, its type, three timings, bond
DISCONNECTED = Form(EVENT, 3, 4, "BH")  # reason
COMPLETED = Form(EVENT, 4, 1, "BHH")  # result, handle
SERVICE_FOUND = Form(EVENT, 4, 2, "BHH*")  # first and last handle, UUID
ATTRIBUTE_FOUND = Form(EVENT, 4, 4, "BH*")  # handle, UUID
VALUE = Form(EVENT, 4, 5, "BHB*")  # handle, whether read or notified, value
ADVERTISEMENT = Form(EVENT, 6, 0, "bB6sBB*")  # strength, kind, address, its type, bond, data
EVENTS = (STATUS, DISCONNECTED, COMPLETED, SERVICE_FOUND, ATTRIBUTE_FOUND, VALUE, ADVERTISEMENT)


class Message(NamedTuple):
    form: Form
    fields: tuple[Any, ...]


class Reader:
    """Nothing marks a message's start, so it skips bytes until they fit one of the forms."""

    def __init__(self, forms: Iterable[Form]) -> None:
        self._forms = {form[:3]: form for form in forms}
        self._held = b""
        self.discarded_bytes = 0

    def feed(self, received: bytes) -> list[Message]:
        data, start, messages = self._held + received, 0, []
        while start + HEADER_BYTES <= len(data):
            kind, length, group, number = data[start : start + HEADER_BYTES]
            form, stop = self._forms.get((kind, group, number)), start + HEADER_BYTES + length
            if form and length <= MOST_BODY_BYTES:
                if stop > len(data):
                    break
                if (fields := form.unpack(data[start + HEADER_BYTES : stop])) is not None:
                    messages.append(Message(form, fields))
                    start = stop
                    continue
            start += 1
            self.discarded_bytes += 1
        self._held = data[start:]
        return messages


def address_text(address: bytes) -> str:
    return address[::-1].hex(":").upper()


def uuid_text(uuid: bytes) -> str:
    number = int.from_bytes(uuid, "little")
    return str(UUID(int=number)) if len(uuid) == 16 else standard_uuid(number)


def advertised_name(data: bytes) -> str:
    """An advertisement is a run of fields, each a length, a type and a value."""
    while len(data) > 1:
        if data[0] and data[1] in (SHORT_NAME, COMPLETE_NAME):
            return data[2 : 1 + data[0]].decode(errors="replace").rstrip("\0")
        data = data[1 + data[0] :]
    return ""
