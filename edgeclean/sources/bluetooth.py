"""Reaches a Bluetooth LE headset with this machine's own radio, through bleak."""

import asyncio
import contextlib
import sys
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

from edgeclean.core import extras
from edgeclean.protocols import gatt
from edgeclean.sources.wearable import CONNECT_S, SCAN_S, Peer, Radio

POLL_S = 0.02
SETUP_S = SCAN_S + 3 * CONNECT_S
GOODBYE_S = 3
MOST_HELD = 8192  # over a minute of either headset
CURE = "check that it is on" + (
    ": sudo rfkill unblock bluetooth; sudo systemctl start bluetooth; bluetoothctl power on"
    if sys.platform == "linux"
    else ", and that this program may use it"
)


class Link:
    """What bleak's thread tells the reader's thread of one connection."""

    def __init__(self) -> None:
        self.peer: Future[Peer] = Future()
        self.inbox: deque[tuple[gatt.Notification, float]] = deque(maxlen=MOST_HELD)
        self.ended = asyncio.Event()


class Bluetooth(Radio):
    """Bleak is asynchronous, so it has a thread, which also notes when each packet came."""

    _loop: asyncio.AbstractEventLoop | None = None
    _task: Future[None] | None = None

    def connect(self, wanted: str) -> Generator[float, None, Peer]:
        self._bleak = extras.require("bleak", "ble")
        if not self._loop:
            self._loop, self._turn = asyncio.new_event_loop(), asyncio.Lock()
            self._thread = threading.Thread(target=_serve, args=[self._loop], daemon=True)
            self._thread.start()
        self._link = link = Link()
        self._task = asyncio.run_coroutine_threadsafe(self._hold(wanted, link), self._loop)
        while not link.peer.done():
            yield POLL_S
        return link.peer.result()

    def receive(self) -> tuple[list[gatt.Notification], float]:
        inbox = self._link.inbox
        if not inbox and self._link.ended.is_set():
            raise self._lost()
        arrivals = [inbox.popleft() for _ in range(len(inbox))]
        return [notification for notification, _ in arrivals], arrivals[-1][1] if arrivals else 0

    def disconnect(self) -> None:
        if self._task:
            self._task.cancel()

    def close(self) -> None:
        """Waits for the goodbye, without which the system would keep the connection."""
        self.disconnect()
        if loop := self._loop:
            self._loop = self._task = None
            wait([asyncio.run_coroutine_threadsafe(self._turn.acquire(), loop)], GOODBYE_S)
            loop.call_soon_threadsafe(loop.stop)
            self._thread.join(GOODBYE_S)

    async def _hold(self, wanted: str, link: Link) -> None:
        """One connection from start to end. It begins only when the last has said goodbye."""
        try:
            async with self._turn, contextlib.AsyncExitStack() as goodbyes:
                async with asyncio.timeout(SETUP_S):
                    link.peer.set_result(await self._start(wanted, link, goodbyes))
                await link.ended.wait()
        except Exception as error:
            if not link.peer.done():
                link.peer.set_exception(self._explain(error, wanted))

    async def _start(self, wanted: str, link: Link, goodbyes: contextlib.AsyncExitStack) -> Peer:
        profile, device = self._profile, await self._find(wanted)
        client = self._bleak.BleakClient(device, lambda _: link.ended.set(), timeout=CONNECT_S)
        goodbyes.push_async_callback(_briefly, client.disconnect)
        await client.connect()
        find = client.services.get_characteristic
        for uuid in (*profile.notifying, profile.control):
            if not find(uuid):
                raise self._lacking(uuid)
        revision = b""
        if find(gatt.SOFTWARE_REVISION):
            revision = bytes(await client.read_gatt_char(gatt.SOFTWARE_REVISION))

        def note(characteristic: Any, value: bytearray) -> None:
            notification = gatt.Notification(characteristic.uuid, bytes(value))
            link.inbox.append((notification, self._clock.now_s()))

        for uuid in profile.notifying:
            await client.start_notify(uuid, note)
        confirmed = "write-without-response" not in find(profile.control).properties
        write = partial(client.write_gatt_char, profile.control, response=confirmed)
        goodbyes.push_async_callback(_briefly, partial(write, profile.stop))
        for command in profile.start:
            await write(command)
        return Peer(device.name or profile.model, device.address, revision)

    async def _find(self, wanted: str) -> Any:
        def is_wanted(device: Any, advertisement: Any) -> bool:
            name = advertisement.local_name or device.name or ""
            return self._profile.matches(wanted, name, device.address)

        try:
            if sys.platform == "linux" and wanted:
                await _release(self._profile, wanted)
            device = await self._bleak.BleakScanner.find_device_by_filter(is_wanted, SCAN_S)
        except Exception as error:
            raise OSError(f"Bluetooth cannot be used ({_cause(error)}); {CURE}") from error
        if not device:
            raise self._not_found(wanted)
        return device

    def _explain(self, error: Exception, wanted: str) -> Exception:
        """Bleak passes on whatever the system's Bluetooth raises. Most of it is worth a retry."""
        if type(error) in (OSError, TimeoutError, ValueError) and str(error):
            return error
        name = wanted or f"the {self._profile.model}"
        return TimeoutError(f"cannot connect to {name} ({_cause(error)}); move it nearer")


async def _release(profile: gatt.Profile, wanted: str) -> None:
    """BlueZ keeps a killed program's connection, and a connected headset does not advertise."""
    dbus = extras.require("dbus_fast", "ble")
    bus = extras.require("dbus_fast.aio", "ble").MessageBus(bus_type=dbus.BusType.SYSTEM)
    await bus.connect()
    try:
        manager, device = "org.freedesktop.DBus.ObjectManager", "org.bluez.Device1"
        reply = await bus.call(dbus.Message("org.bluez", "/", manager, "GetManagedObjects"))
        objects = {} if reply.error_name else dbus.unpack_variants(reply.body[0])
        for path, interfaces in objects.items():
            known = interfaces.get(device, {})
            name, address = known.get("Name", ""), known.get("Address", "")
            if known.get("Connected") and profile.matches(wanted, name, address):
                await bus.call(dbus.Message("org.bluez", path, device, "Disconnect"))
    finally:
        bus.disconnect()


async def _briefly(goodbye: Any) -> None:
    """The link may be gone already."""
    with contextlib.suppress(Exception):
        await asyncio.wait_for(goodbye(), GOODBYE_S / 2)


def _cause(error: Exception) -> str:
    text = error.args[0] if type(error).__name__.endswith("NotAvailableError") else str(error)
    return str(text).partition(". ")[0].rstrip(".") or "no answer in time"


def _serve(loop: asyncio.AbstractEventLoop) -> None:
    with asyncio.Runner(loop_factory=lambda: loop):  # which ends bleak's own tasks
        loop.run_forever()
