"""A stand-in for BlueZ and for headsets in its range, on a message bus of its own."""

import asyncio
import subprocess
import threading
import time
from contextlib import contextmanager

import numpy as np
from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from edgeclean.protocols import ganglion
from edgeclean.protocols.ganglion_board import GanglionBoard

BUS_CONFIG = """<busconfig><listen>unix:path={}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""
ADAPTER = "/org/bluez/hci0"
DEVICE, CHARACTERISTIC = "org.bluez.Device1", "org.bluez.GattCharacteristic1"
MANAGER, PROPERTIES = "org.freedesktop.DBus.ObjectManager", "org.freedesktop.DBus.Properties"
SIGNATURES = {bool: "b", int: "n", str: "s", bytes: "ay", list: "as"}
STEP_S = 0.01
MUSE_UUID = "273e00{:02x}-4c4d-454d-96be-f03bac821358".format
REVISION_UUID = "00002a28-0000-1000-8000-00805f9b34fb"


def muse_packet(number, counts):
    bits = f"{number % 2**16:016b}" + "".join(f"{count:012b}" for count in counts)
    return int(bits, 2).to_bytes(20)


def ganglion_step_uv(firmware):
    """A rise from sample to sample that this firmware sends without rounding."""
    return (127 if firmware == 2 else 128) * ganglion.MICROVOLTS_PER_COUNT


class Peripheral:
    """Measures tick n at n / rate_hz, whether or not it streams. Its counts tell the tick."""

    def __init__(self, name, address):
        self.name, self.address = name, address
        self.path = f"{ADAPTER}/dev_{address.replace(':', '_')}"
        self.on, self.streaming, self.refusals, self.drop, self.commands = True, False, 0, 0, []
        self._born_s, self.tick = time.monotonic(), 0

    def due(self):
        """The notifications since the last call, as pairs of UUID and value."""
        stop = int((time.monotonic() - self._born_s) * self.rate_hz) // self.lump * self.lump
        ticks, self.tick = np.arange(self.tick, stop), stop
        packets = self.packets(ticks) if self.streaming else []
        packets, self.drop = packets[self.drop :], max(0, self.drop - len(packets))
        return packets


class Muse(Peripheral):
    rate_hz, lump, microvolts_per_count = 256, 12, 0.48828125

    def __init__(self, name="Muse-1A2B", address="00:55:DA:B0:1A:2B"):
        super().__init__(name, address)
        self.flags = {MUSE_UUID(number): ["notify"] for number in (3, 4, 5, 6, 7, 10)}
        self.flags[MUSE_UUID(1)] = ["write-without-response", "notify"]

    def obey(self, command):
        self.streaming, self._start_tick = command == b"\x02d\n", self.tick

    def packets(self, ticks):
        packets = []
        for group in ticks.reshape(-1, 12):
            number = (group[0] - self._start_tick) // 12
            for electrode in (6, 5, 3, 4):  # the order in which a Muse sends them
                counts = (group + 100 * (electrode - 3)) % 4096
                packets.append((MUSE_UUID(electrode), muse_packet(number, counts)))
            readings = np.array([0, *[4096, -8192, 16384] * 3], ">i2")
            packets.append((MUSE_UUID(10), readings.tobytes()))
        return packets


class Ganglion(Peripheral):
    rate_hz, lump = 200, 1

    def __init__(self, firmware, name="Ganglion-1a2b", address="D1:00:00:00:1A:2B"):
        super().__init__(name, address)
        self.microvolts_per_count = ganglion_step_uv(firmware)
        self._board, self.revision = GanglionBoard(firmware), b"%d.0.2" % firmware
        self.flags = {
            "2d30c082-f39f-4ce6-923f-3484ea480596": ["read", "notify"],
            "2d30c083-f39f-4ce6-923f-3484ea480596": ["write"],
            REVISION_UUID: ["read"],
        }

    def obey(self, command):
        self._board.obey(command)
        self.streaming = self._board.streaming

    def packets(self, ticks):
        samples_uv = np.tile(ticks * self.microvolts_per_count, (4, 1))
        acceleration_g = np.tile([[0.16], [-0.32], [0.96]], len(ticks))
        return [(ganglion.DATA, p) for p in self._board.packets(samples_uv, acceleration_g)]


class BlueZ:
    """Tests change `peripherals`, their attributes, and `adapter`."""

    def __init__(self):
        self.adapter = {"Powered": True, "Roles": ["central"], "Address": "B8:27:EB:00:00:01"}
        self.objects = {ADAPTER: {"org.bluez.Adapter1": self.adapter}}
        self.peripherals, self.stopping = [], False
        self._scanning, self._notifying = False, {}

    def is_connected(self, peripheral):
        return self.objects.get(peripheral.path, {DEVICE: {}})[DEVICE].get("Connected", False)

    def leave_connected(self, peripheral):
        """As after a program was killed."""
        self.objects[peripheral.path] = {DEVICE: self._described(peripheral) | {"Connected": True}}

    async def serve(self, address, ready):
        self._bus = await MessageBus(address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")
        ready.set()
        while not self.stopping:
            await asyncio.sleep(STEP_S)
            for peripheral in self.peripherals:
                self._step(peripheral)
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    def _step(self, peripheral):
        notifications = peripheral.due()
        if self.is_connected(peripheral) and not peripheral.on:
            self._hang_up(peripheral)
        elif self.is_connected(peripheral):
            for uuid, value in notifications:
                if path := self._notifying.get((peripheral, uuid)):
                    self._change(path, CHARACTERISTIC, Value=value)
        elif peripheral.on and self._scanning and peripheral.path in self.objects:
            self._change(peripheral.path, DEVICE, RSSI=-50)
        elif peripheral.on and self._scanning:
            self._add(peripheral.path, DEVICE, **self._described(peripheral))

    def _described(self, peripheral):
        names = {"Address": peripheral.address, "Name": peripheral.name, "Alias": peripheral.name}
        return names | {"Adapter": ADAPTER, "Connected": False, "ServicesResolved": False}

    def _answer(self, call):
        if call.message_type != MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            objects = {path: typed(interfaces) for path, interfaces in self.objects.items()}
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [objects])
        peripheral = next((p for p in self.peripherals if call.path.startswith(p.path)), None)
        known = self.objects[call.path].get(CHARACTERISTIC)
        if known and not self.is_connected(peripheral):
            return Message.new_error(call, "org.bluez.Error.Failed", "Not connected")
        match call.member:
            case "StartDiscovery" | "StopDiscovery":
                self._scanning = call.member == "StartDiscovery"
            case "Connect" if peripheral.refusals:
                peripheral.refusals -= 1
                return Message.new_error(call, "org.bluez.Error.Failed", "Input/output error")
            case "Connect":
                self._connect(peripheral)
            case "Disconnect":
                self._hang_up(peripheral)
            case "StartNotify":
                self._notifying[peripheral, known["UUID"]] = call.path
            case "ReadValue":
                return Message.new_method_return(call, "ay", [peripheral.revision])
            case "WriteValue":
                kinds = {"request": "write", "command": "write-without-response"}
                if kinds[call.body[1]["type"].value] not in known["Flags"]:
                    return Message.new_error(call, "org.bluez.Error.NotSupported", "Not supported")
                peripheral.commands.append(bytes(call.body[0]))
                peripheral.obey(bytes(call.body[0]))
        return Message.new_method_return(call)

    def _connect(self, peripheral):
        self._change(peripheral.path, DEVICE, Connected=True)
        service = f"{peripheral.path}/service0001"
        uuid = "0000fe8d-0000-1000-8000-00805f9b34fb"
        self._add(service, "org.bluez.GattService1", UUID=uuid, Device=peripheral.path)
        for handle, (uuid, flags) in enumerate(peripheral.flags.items(), 2):
            path = f"{service}/char{handle:04x}"
            self._add(path, CHARACTERISTIC, UUID=uuid, Service=service, Flags=flags, Value=b"")
        self._change(peripheral.path, DEVICE, ServicesResolved=True)

    def _hang_up(self, peripheral):
        peripheral.obey(b"s")
        self._notifying = {key: p for key, p in self._notifying.items() if key[0] != peripheral}
        self._change(peripheral.path, DEVICE, ServicesResolved=False, Connected=False)

    def _add(self, path, interface, **properties):
        self.objects[path] = {interface: properties}
        body = [path, typed(self.objects[path])]
        self._bus.send(Message.new_signal("/", MANAGER, "InterfacesAdded", "oa{sa{sv}}", body))

    def _change(self, path, interface, **changes):
        self.objects[path][interface].update(changes)
        body = [interface, typed({interface: changes})[interface], []]
        self._bus.send(Message.new_signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body))


def typed(interfaces):
    return {
        interface: {name: Variant(SIGNATURES[type(v)], v) for name, v in properties.items()}
        for interface, properties in interfaces.items()
    }


@contextmanager
def private_bus(folder):
    """Gives the address of a new bus."""
    (folder / "bus.conf").write_text(BUS_CONFIG.format(folder / "bus"))
    command = ["dbus-daemon", "--nofork", "--print-address", f"--config-file={folder}/bus.conf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            yield daemon.stdout.readline().strip()
        finally:
            daemon.kill()


@contextmanager
def bluez_on(address):
    bluez, ready = BlueZ(), threading.Event()
    thread = threading.Thread(target=asyncio.run, args=[bluez.serve(address, ready)], daemon=True)
    thread.start()
    try:
        assert ready.wait(10)
        yield bluez
    finally:
        bluez.stopping = True
        thread.join(10)
