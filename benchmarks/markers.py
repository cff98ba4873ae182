"""How far markers land from their samples, in real time: python benchmarks/markers.py

A Cyton on a pseudo-terminal sends the number of each sample as its value. Each marker is sent at a
random moment, and its text is the number of the sample that was being measured then.
"""

import multiprocessing
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from edgeclean.protocols import cyton
from edgeclean.protocols.cyton_board import CytonBoard
from edgeclean.recordings import open_recording
from edgeclean.recordings.blocks import blocks_of
from edgeclean.system.ports import PseudoTerminal

SECONDS, PORT, FLOODED_PORT = 12, 12350, 12351
RATE_HZ = cyton.PACKET_RATE_HZ


def flood() -> None:
    sender = socket.socket(type=socket.SOCK_DGRAM)
    while True:
        sender.sendto(b"flood", ("127.0.0.1", FLOODED_PORT))


def play(terminal: PseudoTerminal, gateway: subprocess.Popen) -> None:
    board, sender = CytonBoard(daisy=False), socket.socket(type=socket.SOCK_DGRAM)
    random, start_s, sent = np.random.default_rng(0), time.monotonic(), 0
    while gateway.poll() is None:
        time.sleep(0.0005)
        terminal.write(board.answer(terminal.read()))
        now = (time.monotonic() - start_s) * RATE_HZ
        numbers = np.arange(sent, sent := int(now) + 1)
        terminal.write(board.packets(np.tile(numbers, (8, 1)), np.zeros((3, len(numbers)))))
        if board.streaming and random.random() < 0.005:
            sender.sendto(f"at {now:.2f}".encode(), ("127.0.0.1", PORT))


def measure(flags: str) -> str:
    with tempfile.TemporaryDirectory() as folder, closing(PseudoTerminal()) as terminal:
        path = Path(folder, "eeg.bdf")
        command = f"-m edgeclean run cyton:{terminal.path} --seconds {SECONDS} {flags}".split()
        command += ["--to", f"file:{path}?signal=raw"]
        command += [f"--markers=udp://127.0.0.1:{port}" for port in (PORT, FLOODED_PORT)]
        with subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL) as gateway:
            play(terminal, gateway)
        blocks = list(blocks_of(open_recording(path)))
    numbers = np.hstack([block.samples[0] for block in blocks]).round()
    notes = [note for block in blocks for note in block.annotations if note.text.startswith("at ")]
    errors_ms = [1000 / RATE_HZ * (numbers[round(n.sample)] - float(n.text[3:])) for n in notes]
    lost = np.count_nonzero(np.diff(numbers) != 1)
    return f"{len(notes)} markers, {min(errors_ms):+.1f} to {max(errors_ms):+.1f} ms; {lost} gaps"


def main() -> None:
    for flags in ("--block 0.04", "--block 0.2 --delay 0", "--block 0.01 --delay 1"):
        print(f"{flags}: {measure(flags)}")
    flooder = multiprocessing.Process(target=flood)
    flooder.start()
    try:
        print(f"while another input is flooded: {measure('')}")
    finally:
        flooder.terminate()


if __name__ == "__main__":
    main()
