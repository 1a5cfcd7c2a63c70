"""What the engine asks of a simulator, what it gets back, and the ways in which a call fails."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simselect.stats.arrays import Floats, Ints


@dataclass(frozen=True, slots=True)
class Piece:
    """Consecutive observations of one system, with the failures of earlier requests for them."""

    phase: int
    system: int
    start: int
    stop: int
    failures: int = 0
    failures_alone: int = 0  # of requests that held this one observation and nothing else
    failed_on: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True, slots=True)
class Order:
    """Consecutive observations of one system."""

    system: str
    params: dict[str, Any]
    start: int
    count: int
    seeds: Ints  # one for each replication, or the one seed of a steady-state run
    steady_state: bool

    def seed_of(self, offset: int) -> int:
        return int(self.seeds[0 if self.steady_state else offset])


@dataclass(frozen=True, slots=True)
class Delivery:
    """The answer to an order: all its rows, or those before the one that failed."""

    values: Floats  # a column for each output that was asked for
    error: str | None = None
    setup_seconds: float | None = None
    # All the outputs by name, unchecked: those that were not asked for may be anything.
    as_given: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Reply:
    deliveries: list[Delivery]  # one for each order
    seconds: float | None = None  # that the simulator worked on them, if it says


class Fault(Exception):
    """A call that brought no observations."""


class Unreachable(Fault):
    """The request never got there, so it says nothing about its seeds."""


class Later(Fault):
    """The simulator is busy."""

    def __init__(self, message: str, seconds: float | None) -> None:
        super().__init__(message)
        self.seconds = seconds


class Broken(Fault):
    """A time-out, a broken connection or a server error: worth another try."""


class Refused(Fault):
    """The model failed on something in the request, and will again."""


class BadReply(Fault):
    """The answer does not follow the protocol."""
