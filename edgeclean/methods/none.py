"""`none`: passes the signal through, delayed if asked, as a control for the other methods."""

import numpy as np

from edgeclean.core.arrays import Floats
from edgeclean.methods.base import Method, Setup


class NoCleaning(Method):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.delay_samples = setup.samples_in(setup.delay_s or 0)

    def process(self, block: Floats) -> Floats:
        return np.zeros_like(block)

    def flush(self) -> Floats:
        return np.zeros((len(self.setup.channels), 0))
