"""The board's side of the Cyton's dialogue, as firmware 3 speaks it."""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.protocols import cyton

# Commands of more than one byte, by their first.
COMMAND_BYTES = {ord("x"): 9, ord("z"): 5, ord("~"): 2, ord("/"): 2, ord("`"): 2, 0xF0: 2}
CHANNEL_OFF, CHANNEL_ON = b"12345678qwertyui", b"!@#$%^&*QWERTYUI"
MODES = ("default", "debug", "analog", "digital", "marker")
RAW_AUX_MODES = MODES[2:]
FIRMWARE = "v3.1.2"
COMMAND_TIMEOUT_S = 1
RADIO_CHANNEL = 1


def needs_daisy(channels: int, rate_hz: float) -> bool:
    """Whether this stream takes a Daisy. Raises ValueError if no Cyton could send it."""
    daisy = rate_hz == cyton.PACKET_RATE_HZ / 2
    if channels <= 16 if daisy else channels <= 8 and rate_hz == cyton.PACKET_RATE_HZ:
        return daisy
    raise ValueError(f"a Cyton cannot send {channels} channels at {rate_hz:g} Hz")


class CytonBoard:
    """Answers a host's commands, and turns microvolts into packets at the gains it chose."""

    def __init__(self, daisy: bool) -> None:
        self.daisy = daisy
        self.streaming = False
        self._command = b""
        self._command_s = 0.0
        self._counter, self._mode = 0, MODES[0]
        self._set_defaults()

    def answer(self, received: bytes, now_s: float = 0) -> bytes:
        """Given the time, it forgets a command that a host left unfinished."""
        if now_s - self._command_s > COMMAND_TIMEOUT_S:
            self._command = b""
        replies = []
        for byte in received:
            self._command, self._command_s = self._command + bytes([byte]), now_s
            sets_radio_channel = self._command[:2] in (b"\xf0\x01", b"\xf0\x02")
            if len(self._command) == COMMAND_BYTES.get(self._command[0], 1) + sets_radio_channel:
                command, self._command = self._command, b""
                reply = self._obey(command)
                if reply and not self.streaming:
                    replies.append(reply.encode() + cyton.END_OF_REPLY)
        return b"".join(replies)

    def packets(self, samples_uv: Floats, acceleration_g: Floats) -> bytes:
        """Nothing unless streaming. Rows beyond those given read zero."""
        if not self.streaming or not samples_uv.shape[1]:
            return b""
        counts = np.zeros((len(self._gains), samples_uv.shape[1]))
        counts[: len(samples_uv)] = samples_uv
        counts *= (self._gains * self._powered / cyton.MICROVOLTS_PER_COUNT)[:, None]
        if self.daisy:
            self._counter = self._counter or 2  # some hosts discard pair 0, and some keep it
            counts = np.stack([counts[8:], counts[:8]], axis=2).reshape(8, -1)
            acceleration_g = np.repeat(acceleration_g, 2, axis=1)
        self._counter += counts.shape[1]
        first = (self._counter - counts.shape[1]) % 256
        return cyton.encode(first, counts, None if self._mode in RAW_AUX_MODES else acceleration_g)

    def skip(self, samples: int) -> None:
        """Moves the counter past samples that will not be sent, so that the host sees the gap."""
        if self._counter:
            self._counter += samples * (2 if self.daisy else 1)

    def _set_defaults(self) -> None:
        self._gains = np.full(16 if self.daisy else 8, cyton.DEFAULT_GAIN)
        self._powered = np.ones(len(self._gains), bool)

    def _obey(self, command: bytes) -> str | None:
        match command[:1]:
            case b"b":
                self.streaming, self._counter = True, 0
            case b"s":
                self.streaming = False
            case b"v":
                self.streaming = False
                self._set_defaults()
                return self._banner()
            case b"d":
                self._set_defaults()
                return "updating channel settings to default"
            case b"x":
                return self._set_channel(command)
            case b"C":
                return "16" if self.daisy else "no daisy to attach!8"
            case b"V":
                return FIRMWARE
            case b"D":
                return "060110"
            case b"z":
                return f"Success: Lead off set for {cyton.CHANNEL_LETTERS.find(command[1]) + 1}"
            case b"/":
                return self._set_mode(command[1:])
            case b"<" | b">":  # the packets stay as they are, which hosts tell by the stop byte
                return f"Time stamp {'ON' if command == b'<' else 'OFF'}"
            case b"0" | b"-" | b"=" | b"p" | b"[" | b"]":
                return "Success: Configured internal test signal."
            case b"\xf0" if command[1] == 7:
                return "Success: System is Up"
            case b"\xf0" if command[1] <= 2:  # the OpenBCI GUI looks for its board with these
                channel = f"{RADIO_CHANNEL}{RADIO_CHANNEL:c}"
                return f"Success: Host and Device on Channel number: {channel}"
            case b"~":
                return "Success: Sample rate is 250Hz"
            case letter if letter in CHANNEL_OFF + CHANNEL_ON:
                on, index = divmod((CHANNEL_OFF + CHANNEL_ON).index(letter), 16)
                self._powered[index : index + 1] = on
        return None

    def _set_mode(self, digit: bytes) -> str:
        if digit.isdigit() and int(digit) < len(MODES):
            self._mode = MODES[int(digit)]
        elif digit != b"/":  # which only asks
            return "Failure: invalid board mode value."
        return f"Success: {self._mode}"

    def _banner(self) -> str:
        daisy = "On Daisy ADS1299 Device ID: 0x3E\n" if self.daisy else ""
        return (
            f"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n{daisy}"
            f"LIS3DH Device ID: 0x33\nFirmware: {FIRMWARE}\n"
        )

    def _set_channel(self, command: bytes) -> str:
        channel, digit = cyton.CHANNEL_LETTERS.find(command[1]), command[3] - ord("0")
        if not command.endswith(b"X"):
            return "Failure: Err: 9th char not X"
        if not (0 <= channel < len(self._gains) and 0 <= digit < len(cyton.GAINS)):
            return "Failure: Err: no such channel or gain"
        self._powered[channel] = command[2] == ord("0")
        self._gains[channel] = cyton.GAINS[digit]
        return f"Success: Channel set for {channel + 1}"
