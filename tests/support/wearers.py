"""The simulated wearers that the default method's tests share."""

from functools import cache

import numpy as np
from helpers import CYTON, simulate

import edgeclean
from edgeclean.core.montage import OPENBCI_CHANNELS
from edgeclean.sources.demo.simulator import Simulation

RATE = 250
CAP = (*OPENBCI_CHANNELS, "Fz", "Cz", "Pz", "Oz", "AF3", "AF4", "FC1", "FC2")
CAP += ("FC5", "FC6", "CP1", "CP2", "CP5", "CP6", "PO3", "PO4")
WITH_EOG = ("F3", "F4", "Fz", "C3", "Cz", "P7", "VEOG", "HEOG")
FLOOR_DB = 12
TIMES_S = np.arange(60 * RATE) / RATE


@cache
def wearer(seed=0, eyes="resting"):
    return simulate(60, seed=seed, eyes=eyes)


def with_vertical(source_uv):
    """The first wearer's EEG, with this on the blinks' map and no other eyes."""
    ocular = wearer().ocular
    blink_map = ocular[:, [np.abs(ocular[0]).argmax()]] / np.abs(ocular[0]).max()
    return Simulation(wearer().clean, blink_map * source_uv, [])


def mixed(mixing, simulation):
    return Simulation(mixing @ simulation.clean, mixing @ simulation.ocular, [])


def cleaned(x, channels=CYTON, **settings):
    return edgeclean.clean(x, RATE, channels, **settings).samples


def at(start_s, stop_s):
    return slice(round(start_s * RATE), round(stop_s * RATE))
