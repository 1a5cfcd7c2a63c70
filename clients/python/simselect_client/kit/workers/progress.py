"""How far a list of tasks has come, slice by slice. No I/O.

When a worker dies, its slice is done again one observation at a time, which finds the seed to
blame and keeps all before it. A seed that ends `TRIES` workers becomes its task's error.
"""

import json
from collections import deque
from typing import Any

from simselect_client.kit.models.command import TRIES
from simselect_client.kit.workers.recipe import Part, Stretch


class Progress:
    def __init__(self, tasks: list[Stretch], steady_state: bool) -> None:
        self.left = deque(tasks)
        self.results: list[bytes] = []
        self._steady_state = steady_state
        self._pieces: list[Part] = []  # of the first task that is left
        self._careful_seconds = 0.0  # how much work is still to be done one observation at a time
        self._deaths = 0  # at the next observation

    def next(self) -> list[Stretch]:
        """What to offer a worker."""
        if self._careful_seconds <= 0:
            return list(self.left)
        params, start, count, seeds = self.left[0]
        return [(params, start, min(count, 1), seeds[:1])]

    def record(self, parts: list[Part], seconds: float = 0) -> None:
        self._deaths = 0
        self._careful_seconds -= seconds
        for part in parts:
            params, start, count, seeds = self.left.popleft()
            result, length, failed, _ = part
            if length < count and not failed:
                rest = seeds if self._steady_state else seeds[length:]
                self.left.appendleft((params, start + length, count - length, rest))
                self._pieces.append(part)
            else:
                self.results.append(_joined([*self._pieces, part]) if self._pieces else result)
                self._pieces = []

    def record_death(self, cause: str, slice_seconds: float) -> None:
        if self._careful_seconds > 0 or (len(self.left) == 1 and self.left[0][2] == 1):
            self._deaths += 1
        self._careful_seconds = 2 * slice_seconds
        if self._deaths == TRIES:
            detail = f"the model's process died {TRIES} times on this seed ({cause})"
            result = {"outputs": {}, "error": {"index": 0, "detail": detail}}
            self.record([(json.dumps(result).encode(), 0, True, None)])


def _joined(pieces: list[Part]) -> bytes:
    results = [(json.loads(result), length) for result, length, _, _ in pieces]
    outputs: dict[str, list[Any]] = {name: [] for each, _ in results for name in each["outputs"]}
    for result, length in results:
        for name, values in outputs.items():
            values += result["outputs"].get(name) or [None] * length
    whole: dict[str, Any] = {"outputs": outputs}
    if setups := [setup for *_, setup in pieces if setup is not None]:
        whole["setup_seconds"] = sum(setups)
    if error := results[-1][0].get("error"):
        whole["error"] = {**error, "index": sum(length for _, length in results)}
    return json.dumps(whole, separators=(",", ":")).encode()
