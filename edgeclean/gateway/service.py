"""The gateway's life as a process: starting, signs of life, and stopping."""

import math
from collections.abc import Callable

from edgeclean.gateway.health import Health
from edgeclean.system import systemd
from edgeclean.system.clock import Clock

SHOWN_BEAT_S, UNSEEN_BEAT_S = 0.5, 5  # a report costs as much as a block
NAP_S = 0.25  # longer than any block, so that one costs a single wake-up


class StoppedWhileStarting(BaseException):
    """Not an Exception, so that a source's retries do not swallow it."""


class Service(Clock):
    """The clock that the gateway and its source share. Whoever waits on it gives signs of life.

    They come from the thread that moves the samples, so they cease if it hangs. The first also
    reports readiness: a gateway that waits for its headset has started.
    """

    def __init__(self, clock: Clock, show: Callable[[Health], None] | None = None) -> None:
        self._clock, self._show = clock, show
        self.now_s = clock.now_s  # no call of ours in between
        self._watchdog_s = systemd.watchdog_s()
        self._beat_every_s = min(
            SHOWN_BEAT_S if show else UNSEEN_BEAT_S, (self._watchdog_s or math.inf) / 3
        )
        self._nap_s = min(NAP_S, self._beat_every_s)
        self._beat_s = -math.inf
        self._health: Callable[[], Health] | None = None
        self.stopping = False

    def unix_s(self) -> float:
        return self._clock.unix_s()

    def sleep(self, seconds: float) -> None:
        """Ends early after `stop`; during start-up, by raising StoppedWhileStarting."""
        while True:
            nap_s = seconds if seconds < self._nap_s else self._nap_s
            self._clock.sleep(nap_s)
            seconds -= nap_s
            if self.stopping and not self._health:
                raise StoppedWhileStarting
            self.beat()
            if self.stopping or seconds <= 0:
                return

    def stop(self) -> None:
        """Safe in a signal handler."""
        self.stopping = True

    def started(self, health: Callable[[], Health]) -> None:
        self._health = health
        self._report()

    def health(self) -> Health:
        return self._health() if self._health else Health()

    def beat(self) -> None:
        """Cheap to call often."""
        if self.now_s() - self._beat_s >= self._beat_every_s:
            self._report()

    def _report(self) -> None:
        news = ["READY=1"] if self._beat_s == -math.inf else []
        if self._watchdog_s:
            news.append("WATCHDOG=1")
        self._beat_s, health = self.now_s(), self.health()
        systemd.notify(*news, f"STATUS={health.line()}")
        if self._show:
            self._show(health)
