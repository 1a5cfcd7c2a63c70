"""Which version of each simulator's model may add to a job's log."""

from collections.abc import Mapping


class Versions:
    """From its first observation on, a job is *bound* to the version that gave it."""

    def __init__(self) -> None:
        self.allowed: dict[str, str] = {}  # by simulator
        # Replaced, never changed, since the event loop and a job's thread both use it.
        self._bound: frozenset[str] = frozenset()

    def bind(self, simulator: str, version: str | None = None) -> None:
        """`version` is for one whose replications did not come through a dispatcher."""
        if simulator not in self._bound:
            if version is not None:
                self.allowed.setdefault(simulator, version)
            self._bound |= {simulator}

    def is_bound(self, simulator: str) -> bool:
        return simulator in self._bound

    def adopt(self, stored: Mapping[str, str]) -> None:
        self.allowed = {**self.allowed, **stored}
        self._bound = self._bound.union(stored)

    def in_use(self) -> dict[str, str]:
        return {name: self.allowed[name] for name in self._bound}
