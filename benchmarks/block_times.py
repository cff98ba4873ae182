"""Prints the processor time of each block of each method, with whichever release it imports."""

import json
import sys
import time

import numpy as np

import edgeclean


def times_s(signal, method):
    cleaner = edgeclean.Cleaner(int(signal["rate_hz"]), signal["channels"].tolist(), method)
    cleaner.process(signal["warm_up"])
    marks_s = [time.process_time()]
    for block in signal["blocks"]:
        cleaner.process(block)
        marks_s.append(time.process_time())
    return np.diff(marks_s).tolist()


if __name__ == "__main__":
    signal = dict(np.load(sys.argv[1]))
    times = {method: [times_s(signal, method) for _ in range(3)] for method in sys.argv[2:]}
    print(json.dumps({"package": edgeclean.__file__, "times_s": times}))
