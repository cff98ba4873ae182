"""Processor times that can be compared, even on a machine whose speed comes and goes.

A *measure* is a function that does some work once more, and returns the seconds that it took.
"""

import math
import statistics
import time

LEAST_TURN_S = 0.004


def measure_of(call):
    """A short call is repeated, so that the clock's steps and a cold cache do not count."""

    def seconds_each(repeats):
        start_s = time.process_time()
        for _ in range(repeats):
            call()
        return (time.process_time() - start_s) / repeats

    call()
    repeats = math.ceil(LEAST_TURN_S / max(seconds_each(1), 1e-6))
    return lambda: seconds_each(repeats)


def in_turns(measures, turns):
    """The median of each in this dictionary. They take turns, so a slow spell falls on all."""
    rounds = [{key: measure() for key, measure in measures.items()} for _ in range(turns)]
    return {key: statistics.median(times_s[key] for times_s in rounds) for key in measures}
