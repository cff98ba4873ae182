"""Prints this system's architecture, by Debian's name for it."""

import platform
import sys


def architecture() -> str:
    # The kernel's word is not enough: the 32-bit Raspberry Pi OS boots a 64-bit kernel on a Pi 4.
    machine, wide = platform.machine(), sys.maxsize > 2**32
    if machine in ("aarch64", "arm64", "armv8l", "armv7l"):
        return "arm64" if wide else "armhf"
    if machine == "x86_64":
        return "amd64" if wide else "i386"
    return machine


if __name__ == "__main__":
    print(architecture())
