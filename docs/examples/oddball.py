"""An oddball experiment, from markers to MNE's averages: python oddball.py SOURCE TRIALS PORT"""

import random
import socket
import subprocess
import sys
import time

import mne

source, trials, port = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
stimuli = ["target" if trial % 5 == 0 else "standard" for trial in range(trials)]
random.shuffle(stimuli)

outputs = ["--markers", f"udp://127.0.0.1:{port}", "--to", "file:oddball.bdf"]
command = [sys.executable, "-m", "edgeclean", "run", source, *outputs]
with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as gateway:
    if not any("recording to" in line for line in gateway.stderr):
        sys.exit("the gateway did not start; run it alone to see why")
    sender = socket.socket(type=socket.SOCK_DGRAM)
    for stimulus in stimuli:
        print("\aBEEP" if stimulus == "target" else "beep", flush=True)  # your stimulus goes here
        sender.sendto(stimulus.encode(), ("127.0.0.1", port))
        time.sleep(random.uniform(0.4, 0.6))
    time.sleep(1)  # for the last response
    gateway.terminate()
    gateway.communicate()

raw = mne.io.read_raw_bdf("oddball.bdf", exclude="accel|marker", preload=True, verbose="error")
raw.filter(0.5, 30, verbose="error")
events, codes = mne.events_from_annotations(raw, {"standard": 1, "target": 2}, verbose="error")
epochs = mne.Epochs(raw, events, codes, tmin=-0.1, tmax=0.8, verbose="error")
for stimulus in codes:
    average = epochs[stimulus].average()
    channel, latency_s = average.get_peak()
    print(f"{stimulus}: {average.nave} trials, peak at {channel} after {latency_s:.2f} s")
