"""How much of something a job has had lately, so that the one with the least can go first."""

import time

_HALF_LIFE_SECONDS = 30  # old use fades, so that a long job is not passed over for ever


class Usage:
    def __init__(self) -> None:
        self._seconds = 0.0
        self.changed_at = time.monotonic()

    def add(self, seconds: float) -> None:
        now = time.monotonic()
        self._seconds, self.changed_at = self.at(now) + seconds, now

    def at(self, now: float) -> float:
        return self._seconds * 0.5 ** ((now - self.changed_at) / _HALF_LIFE_SECONDS)
