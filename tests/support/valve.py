"""A simulator that a test can hold still in the middle of a job."""

import threading

from tests.support.processes import until
from tests.support.scripted import Scripted, behave


class Valve(Scripted):
    """Answers the first requests, and holds each later one until it is opened."""

    def __init__(self, passing=25):
        self._passing, self._opened = passing, threading.Event()
        super().__init__(self._answer, max_batch=4)

    def _answer(self, exchange):
        if len(self.requests) > self._passing:
            self._opened.wait()
        behave(exchange)

    def wait_until_holding(self):
        until(lambda: len(self.requests) > self._passing)

    def open(self):
        self._opened.set()

    def close(self):
        self.open()
        self.stop()
