"""What one request costs this process, with its commit and the procedure's step.

The cheaper it is, the shorter requests can be, and the sooner a slot is free for the next verdict.
"""

import time

# It is measured as all of the process's time, over its requests. So much else may go into that,
# from polls to large replies, that no more than this is put down to a request.
MOST_SECONDS = 2.5e-3
_REQUESTS = 32  # in one measurement. On Windows, the process's clock ticks only every 16 ms
_WEIGHT = 0.3  # of the latest measurement


class Overhead:
    def __init__(self) -> None:
        self.seconds = MOST_SECONDS / 2
        self._requests = 0
        self._since = time.process_time()

    def count_request(self) -> None:
        self._requests += 1
        if self._requests < _REQUESTS:
            return
        now = time.process_time()
        measured = min((now - self._since) / self._requests, MOST_SECONDS)
        self.seconds += _WEIGHT * (measured - self.seconds)
        self._requests, self._since = 0, now
