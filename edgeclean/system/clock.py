"""Time, behind one object that tests can step."""

import time


class Clock:
    now_s = staticmethod(time.monotonic)
    """Never runs backwards."""

    def unix_s(self) -> float:
        return time.time()

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)
