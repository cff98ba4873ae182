"""`cyton[:PORT]`: an OpenBCI Cyton, with or without a Daisy."""

import re
from collections.abc import Generator, Mapping, Sequence
from typing import Any

import numpy as np

from edgeclean.core import montage
from edgeclean.core.stream import ACCELERATION, MARKER, StreamInfo
from edgeclean.protocols import cyton
from edgeclean.sources.serial_headset import Link, SerialHeadset
from edgeclean.system import ports
from edgeclean.system.clock import Clock

RESET_TIMEOUT_S = 4
REPLY_TIMEOUT_S = 2
UNACKNOWLEDGED_S = 0.2
FIRMWARE_1_GAP_S = 0.02
WIFI_RESET_S = 3.3
# A board that was already streaming sends packets first, and those can hold "$$$" too.
RESET_REPLY = re.compile(rb"(OpenBCI V|Failure: Communications).*?\$\$\$", re.DOTALL)
GAIN_REPLY = re.compile(rb"Channel set for.*?\$\$\$", re.DOTALL)
AUX_MODES = {
    "accel": (b"/0", ACCELERATION),
    "analog": (b"/2", ("A5", "A6", "A7")),
    "digital": (b"/3", ("D11", "D12", "D13", "D17", "D18")),
    "marker": (b"/4", (MARKER,)),
}


class CytonSource(SerialHeadset):
    stop_command = b"s"

    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        gain: tuple[int, ...] = (cyton.DEFAULT_GAIN,),
        aux: cyton.AuxMode = "accel",
        wait: bool = False,
    ) -> None:
        self.check_options({"gain": gain})
        self._target, self._gains, self._aux_mode = target, gain, aux
        super().__init__(
            f"the Cyton on {target}" if target else "the Cyton", clock, wait, unit=None
        )

    @staticmethod
    def check_options(options: Mapping[str, Any]) -> None:
        gains = options.get("gain", (cyton.DEFAULT_GAIN,))
        if not gains or not set(gains) <= set(cyton.GAINS):
            raise ValueError(f"a Cyton's gain is one of {', '.join(map(str, cyton.GAINS))}")
        if len(gains) not in (1, 8, 16):
            raise ValueError(
                "a Cyton has 8 channels, or 16 with a Daisy; give one gain, or 8 or 16"
            )

    def possible_streams(self) -> Sequence[StreamInfo]:
        return [self._stream(count) for count in (8, 16) if len(self._gains) in (1, count)]

    def handshake(self) -> Generator[float, None, Link]:
        self.open(self._target or _only_dongle(), cyton.BAUD)
        banner = yield from self._reset()
        version = re.search(rb"Firmware: v(\d+)", banner)
        firmware, daisy = int(version[1]) if version else 1, b"Daisy" in banner
        channels = 16 if daisy else 8
        yield from self._set_gains(channels, firmware)
        yield from self._set_aux_mode(firmware)
        self.send(b"b")
        return self._stream(channels), cyton.Parser(daisy, self._aux_mode)

    def _stream(self, channels: int) -> StreamInfo:
        rate_hz = cyton.PACKET_RATE_HZ * 8 / channels
        return StreamInfo(rate_hz, montage.openbci_names(channels), AUX_MODES[self._aux_mode][1])

    def explain_silence(self) -> str:
        if cyton.has_stuck_counter(self.heard):
            return (
                f"{self._name} sends packets whose counter is stuck, which are not EEG; "
                "update the firmware of its radios"
            )
        return f"{self._name} sends no samples; check its battery, and that it is in range"

    def _reset(self) -> Generator[float, None, bytes]:
        """Stops the board and restores its default gains. Returns its banner."""
        self.send(b"v")
        reply = yield from self.expect(RESET_REPLY.search, RESET_TIMEOUT_S)
        if not reply:
            raise TimeoutError(
                f"{self._name} does not answer; check the port, "
                "and that the dongle's switch is at GPIO 6"
            )
        if reply[0].startswith(b"Failure"):
            raise TimeoutError(
                f"{self._name} is off, or on another radio channel than its dongle; "
                "switch the board to PC"
            )
        return reply[0]

    def _set_gains(self, channels: int, firmware: int) -> Generator[float, None, None]:
        gains = self._gains * channels if len(self._gains) == 1 else self._gains
        if len(gains) != channels:
            raise ValueError(f"{self._name} has {channels} channels; give one gain, or {channels}")
        for channel, gain in enumerate(gains):
            if gain == cyton.DEFAULT_GAIN:
                continue
            command = cyton.gain_command(channel, gain)
            if firmware == 1:
                for byte in command:
                    self.send(bytes([byte]))
                    yield FIRMWARE_1_GAP_S
                continue
            self.send(command)
            # Packets do not carry the gain, so a lost command would go unnoticed.
            if not (yield from self.expect(GAIN_REPLY.search, REPLY_TIMEOUT_S)):
                raise TimeoutError(f"{self._name} did not confirm a gain; move it nearer")
        self.microvolts_per_count = cyton.MICROVOLTS_PER_COUNT / np.array(gains)[:, None]

    def _set_aux_mode(self, firmware: int) -> Generator[float, None, None]:
        """A reset leaves the mode and time stamping as the last program set them."""
        if firmware < 3 and self._aux_mode != "accel":
            raise ValueError(f"aux={self._aux_mode} needs firmware 3; update {self._name}")
        commands = [b">"] * (firmware >= 2) + [AUX_MODES[self._aux_mode][0]] * (firmware >= 3)
        if self._aux_mode == "digital":
            # After a reset the WiFi library takes D13, and only a change of mode takes it back.
            yield WIFI_RESET_S
            commands.insert(-1, AUX_MODES["accel"][0])
        for command in commands:
            self.send(command)
            yield from self.expect(lambda heard: cyton.END_OF_REPLY in heard, UNACKNOWLEDGED_S)


def _only_dongle() -> str:
    """Other adapters share the dongle's USB id, so it never tries several."""
    found = ports.find_cyton_dongles()
    if not found:
        raise FileNotFoundError(
            "found no Cyton dongle; plug it in, or name its port, as in cyton:/dev/ttyUSB0"
        )
    if len(found) > 1:
        raise OSError(
            f"any of {', '.join(found)} may be the dongle; name one, as in cyton:{found[0]}"
        )
    return found[0]
