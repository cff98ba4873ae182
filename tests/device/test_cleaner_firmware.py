"""ec_cleaner and device/firmware on an emulated Cortex-M4F. Run with -s for sizes and counts."""

import os
import re
import select
import subprocess
import threading
import tty
from pathlib import Path

import numpy as np
import pytest
from boards import HERE, PROJECT, run
from helpers import BLINK_RECORDING, CYTON, simulate

import edgeclean
from edgeclean.protocols import cyton

RATE, DELAY, SECONDS = 250, 50, 30
UV_PER_COUNT = cyton.MICROVOLTS_PER_COUNT / cyton.DEFAULT_GAIN
QEMU = [
    "qemu-system-arm",
    "-M",
    "mps2-an386",
    "-display",
    "none",
    "-monitor",
    "none",
    "-nic",
    "none",
]
PIPING = """
#include <stdio.h>
static int get(float *x) { return fread(x, 32, 1, stdin); }
static void put(const float *x) { fwrite(x, 32, 1, stdout); }
int main(void) { clean_stream(get, put); }
"""


@pytest.fixture(scope="module")
def counts(need_tools):
    """A real recording of blinks, or else a simulated one."""
    need_tools("make", "arm-none-eabi-gcc", "qemu-system-arm")
    if folder := os.environ.get("EDGECLEAN_DATA"):
        samples = edgeclean.read(Path(folder, BLINK_RECORDING)).samples[:, : SECONDS * RATE]
    else:
        samples = simulate(SECONDS).recorded
    return np.rint(samples / UV_PER_COUNT)


def through(firmware, sent, expected_bytes):
    """Each UART is a pseudo-terminal."""
    (headset, first), (computer, second) = os.openpty(), os.openpty()
    ports = [word for port in (first, second) for word in ("-serial", os.ttyname(port))]
    for port in (first, second):
        tty.setraw(port)

    def send():
        with open(headset, "wb", closefd=False) as port:
            port.write(sent)

    with subprocess.Popen([*QEMU, *ports, "-kernel", firmware], stdin=subprocess.DEVNULL) as qemu:
        try:
            threading.Thread(target=send, daemon=True).start()
            received = b""
            while len(received) < expected_bytes and select.select([computer], [], [], 30)[0]:
                received += os.read(computer, 4096)
        finally:
            qemu.kill()
    for descriptor in (headset, first, computer, second):
        os.close(descriptor)
    return received


def test_the_firmware_gives_what_the_desktop_gives(counts, tmp_path):
    print(run("make", "-s", "-C", PROJECT / "device/firmware", f"BUILD={tmp_path}"))
    acceleration_g = np.random.default_rng(0).uniform(-2, 2, (3, counts.shape[1]))
    packets = cyton.encode(0, counts, acceleration_g)
    kept = counts.shape[1] - DELAY
    received = through(
        tmp_path / "firmware.elf", b"OpenBCI V3$$$" + packets, kept * cyton.PACKET_BYTES
    )
    sent, cleaned = (cyton.Parser(daisy=False).feed(data) for data in (packets, received))
    assert cleaned.counters == sent.counters[:kept]
    assert np.array_equal(cleaned.aux, sent.aux[:, :kept])

    desktop = edgeclean.clean(UV_PER_COUNT * counts, RATE, CYTON).samples[:, :kept]
    correction = np.linalg.norm(desktop - UV_PER_COUNT * counts[:, :kept])
    difference = np.linalg.norm(desktop - UV_PER_COUNT * cleaned.counts)
    print(f"it differs from the desktop by {difference / correction:.3%} of the correction")
    assert difference < 0.02 * correction


def test_the_manuals_first_lines_clean_a_stream(counts, tmp_path):
    example = re.search(r"```c\n(.*?)```", (PROJECT / "docs/firmware.md").read_text(), re.S)[1]
    (tmp_path / "example.c").write_text(example + PIPING)
    sources = [tmp_path / "example.c", *PROJECT.glob("csrc/*.c")]
    run("cc", "-std=c11", "-O1", f"-I{PROJECT}/csrc", *sources, "-lm", "-o", tmp_path / "example")
    samples = np.float32(UV_PER_COUNT * counts)
    piped = subprocess.run(tmp_path / "example", input=samples.T.tobytes(), capture_output=True)
    cleaned = np.frombuffer(piped.stdout, np.float32).reshape(-1, 8).T[:, DELAY:]
    desktop = edgeclean.clean(samples, RATE, CYTON).samples[:, :-DELAY]
    assert np.linalg.norm(cleaned - desktop) < 0.02 * np.linalg.norm(samples[:, :-DELAY] - desktop)


def test_the_cleaner_fits_a_cortex_m4f(counts, tmp_path):
    samples = UV_PER_COUNT * counts
    samples.T.astype("<f4").tofile(tmp_path / "samples")
    wrapped = (f"--wrap=__aeabi_{name}" for name in ("dadd", "dsub", "dmul", "ddiv", "f2d", "i2d"))
    settings = ["CPU=cortex-m4f", "CFLAGS=", f"BUILD={tmp_path}", f"EXAMPLE={HERE}/cleaner_cost.c"]
    program = tmp_path / "cleaner_cost"
    run(
        "make", "-s", "-C", PROJECT / "csrc", *settings, f"LDFLAGS=-Wl,{','.join(wrapped)}", program
    )
    counting = ["-icount", "shift=0", "-semihosting-config", "enable=on,target=native"]
    report = run(*QEMU, *counting, "-serial", "none", "-kernel", program, cwd=tmp_path, timeout=300)
    print(report)
    took = {name: int(value) for name, value in map(str.split, report.splitlines())}
    assert took["state_bytes"] + took["stack_bytes"] < 48_000
    assert took["stack_bytes"] < 6144 - 512  # what mps2.ld gives it, less main's and an interrupt's
    assert 1_000_000 < took["busiest_second"] < 20_000_000
    assert took["doubles_in_init"] > 0 and took["doubles_later"] == 0

    cleaner = edgeclean.Cleaner(RATE, CYTON)
    cleaner.process(samples)
    assert took["blinks"] == [event.kind for event in cleaner.pop_events()].count("blink") > 3
