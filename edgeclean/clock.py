"""Time, behind one object that tests can step."""

import time


class Clock:
    def now_s(self) -> float:
        """Never runs backwards."""
        return time.monotonic()

    def unix_s(self) -> float:
        return time.time()

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)
