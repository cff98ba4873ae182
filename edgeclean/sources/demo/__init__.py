"""`demo`: a simulated wearer."""

import numpy as np

from edgeclean.core import montage
from edgeclean.core.arrays import Floats, check_count
from edgeclean.core.stream import StreamInfo
from edgeclean.sources.base import PlayedSource
from edgeclean.sources.demo.simulator import Simulator
from edgeclean.system.clock import Clock


class DemoSource(PlayedSource):
    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        rate: int = 250,
        channels: int = 8,
        seed: int = 0,
        speed: float = 1,
        eyes: str = "everyday",
    ) -> None:
        if target:
            raise ValueError(f"demo takes options, as in demo?seed=1, and not {target!r}")
        names = montage.OPENBCI_CHANNELS[: check_count("channels", channels, 16)]
        super().__init__(
            StreamInfo(check_count("rate", rate, 2000, least=125), names), clock, speed
        )
        seed = check_count("seed", seed, 2**32, least=0)
        self._simulator = Simulator(rate, names, seed, eyes=eyes)

    def take(self, samples: int) -> tuple[Floats, Floats]:
        return self._simulator.take(samples).recorded, np.empty((0, samples))
