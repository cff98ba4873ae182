"""`lsl:NAME`: a Lab Streaming Layer stream of markers, which may come and go."""

import logging
import threading
from contextlib import suppress
from typing import Any

from edgeclean.core.extras import require
from edgeclean.markers.base import MOST_TAKEN, Arrival, MarkerInput
from edgeclean.markers.udp import shortest

log = logging.getLogger(__name__)

LOOK_EVERY_S, CALL_TIMEOUT_S = 0.1, 2
BUFFER_HUNDREDS = 10  # of markers


class LslMarkers(MarkerInput):
    def __init__(self, target: str) -> None:
        self._pylsl, self._name = require("pylsl", "lsl"), target
        self._inlet: Any = None
        self._to_local_s = 0.0
        self._closed = threading.Event()
        self._finder = threading.Thread(target=self._keep_connected, daemon=True)
        self._finder.start()

    @staticmethod
    def check_target(target: str) -> None:
        if not target:
            raise ValueError("lsl markers need a stream's name, as in --markers lsl:stimuli")
        require("pylsl", "lsl")

    def poll(self) -> list[Arrival]:
        arrivals: list[Arrival] = []
        while (inlet := self._inlet) and len(arrivals) < MOST_TAKEN:
            try:
                values, stamp_s = inlet.pull_sample(0.0)
            except UnicodeDecodeError:
                arrivals.append(Arrival(0, None))
            except RuntimeError:
                log.warning("the LSL markers %r have stopped (still looking)", self._name)
                self._inlet = None
            else:
                if not values:
                    break
                label = values[0] if isinstance(values[0], str) else shortest(float(values[0]))
                arrivals.append(
                    Arrival(self._pylsl.local_clock() - stamp_s - self._to_local_s, label)
                )
        return arrivals

    def close(self) -> None:
        self._closed.set()
        self._finder.join()
        self._inlet = None

    def _keep_connected(self) -> None:
        """In a thread of its own, since each of these calls may wait for the network."""
        resolver = self._pylsl.ContinuousResolver()
        log.info("looking for the LSL markers %r", self._name)
        while not self._closed.wait(LOOK_EVERY_S):
            with suppress(RuntimeError):
                if inlet := self._inlet:
                    self._to_local_s = inlet.time_correction(CALL_TIMEOUT_S)
                elif found := [s for s in resolver.results() if s.name() == self._name]:
                    self._subscribe(
                        max(found, key=lambda s: (not s.nominal_srate(), s.created_at()))
                    )

    def _subscribe(self, stream: Any) -> None:
        inlet = self._pylsl.StreamInlet(stream, BUFFER_HUNDREDS, recover=False)
        inlet.open_stream(CALL_TIMEOUT_S)  # first, so that none is missed while the clocks compare
        self._to_local_s = inlet.time_correction(CALL_TIMEOUT_S)
        self._inlet = inlet
        log.info("receiving the LSL markers %r", self._name)
