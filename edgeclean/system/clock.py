"""Time, behind one object that tests can step."""

import time


class Clock:
    now_s = staticmethod(time.perf_counter)
    """Never runs backwards. On Windows, `time.monotonic` would tick only every 16 ms."""

    def unix_s(self) -> float:
        return time.time()

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)
