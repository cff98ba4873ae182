"""Serial ports and pseudo-terminals."""

import errno
import os
import select
import sys
from pathlib import Path

import serial

PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
if sys.platform != "win32":
    import fcntl
    import termios
    import tty

    PORT_ERRORS += (termios.error,)

CYTON_DONGLE_USB_ID = (0x0403, 0x6015)
USB_SERIAL_DEVICES = Path("/sys/bus/usb-serial/devices")
CURES = {
    errno.ENOENT: "there is no such port; plug the device in, and look for it in /dev/serial/by-id",
    errno.EACCES: "permission denied; join the dialout group (sudo usermod -aG dialout $USER) "
    "and log in again",
    errno.EBUSY: "another program is using it; close that program",
    errno.EAGAIN: "another program is using it; close that program",
}


def open_serial(path: str, baud: int) -> serial.Serial:
    """A port at 8N1 whose reads return at once."""
    if baud <= 0:
        raise ValueError(f"baud must be positive, not {baud}")
    try:
        return serial.Serial(path, baud, timeout=0, exclusive=True)
    except PORT_ERRORS as error:
        number = getattr(error, "errno", None) or 0
        if sys.platform == "win32":  # where pyserial gives only text, and a port has one user
            number = errno.ENOENT if "FileNotFoundError" in str(error) else errno.EBUSY
        cure = CURES.get(number, "it is not a serial port; name one such as /dev/ttyUSB0")
        kind = FileNotFoundError if number == errno.ENOENT else OSError
        raise kind(f"cannot open {path}: {cure}") from error
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path} cannot run at {baud} baud; choose a standard rate") from error


def find_cyton_dongles() -> list[str]:
    """Ports with the dongle's USB id, which FTDI's other FT-X adapters share. None is opened."""
    from serial.tools import list_ports

    ports = list_ports.comports()
    return sorted(port.device for port in ports if (port.vid, port.pid) == CYTON_DONGLE_USB_ID)


def latency_timer_path(port: str) -> Path:
    """Holds how many milliseconds an FTDI adapter keeps bytes back. Other ports lack the file."""
    return USB_SERIAL_DEVICES / Path(port).resolve().name / "latency_timer"


def lower_latency_timer(port: serial.Serial) -> bool:
    """Makes an FTDI adapter pass bytes on within 1 ms. False if it has a timer that stays high."""
    timer = latency_timer_path(port.name or "")
    try:
        if timer.exists() and timer.read_text().strip() != "1":
            timer.write_text("1")
    except OSError:
        try:
            port.set_low_latency_mode(True)  # the same, by a call that needs no root
        except ValueError:
            return False
    return True


class PseudoTerminal:
    """The device's end of a port that other programs open at `path`."""

    def __init__(self, link: Path | None = None) -> None:
        if sys.platform == "win32":
            raise OSError(
                "Windows has no pseudo-terminals; use udp:// or lsl:, or run this on Linux"
            )
        if link and link.exists() and not link.is_symlink():
            raise FileExistsError(f"{link} exists and is not a link; choose another name")
        if link and not os.access(link.parent, os.W_OK):
            raise OSError(
                f"the folder {link.parent} is missing or read-only; put the link elsewhere"
            )
        # Our own handle on the client's end stays open, or reading fails between clients.
        self._device, self._client = os.openpty()
        tty.setraw(self._client)
        os.set_blocking(self._device, False)
        self._terminal, self._link = os.ttyname(self._client), link
        if link:
            link.unlink(missing_ok=True)
            link.symlink_to(self._terminal)
        self.path = str(link or self._terminal)

    def read(self) -> bytes:
        """What the client has sent, without waiting."""
        return os.read(self._device, 4096) if self.wait_readable(0) else b""

    def wait_readable(self, timeout_s: float) -> bool:
        return bool(select.select([self._device], [], [], timeout_s)[0])

    def write(self, data: bytes) -> int:
        """Returns how many bytes there was room for."""
        try:
            return os.write(self._device, data)
        except BlockingIOError:
            return 0

    def unread_bytes(self) -> int:
        """Of those written, how many the client has yet to read."""
        count = fcntl.ioctl(self._client, termios.FIONREAD, bytes(4))
        # Linux counts 4 kB at most, and none just after a read. A poll waits for it to refill.
        readable, _, _ = select.select([self._client], [], [], 0)
        return max(int.from_bytes(count, sys.byteorder), len(readable))

    def close(self) -> None:
        if self._link and self._link.is_symlink() and str(self._link.readlink()) == self._terminal:
            self._link.unlink()
        os.close(self._device)
        os.close(self._client)
