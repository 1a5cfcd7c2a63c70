"""What the engine asks of a simulator, what it gets back, and the ways in which a call fails."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, get_args

from simselect.compat.messages import kind_in, missing_output_in
from simselect.stats.arrays import Floats, Ints
from simselect_schemas.simulator import FailureKind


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
class Failure:
    """A replication that cannot be had. Decisions rest on its fields, and `cause` is only shown."""

    kind: FailureKind
    design: str
    index: int
    seed: int
    cause: str
    output: str | None = None  # the one that it is about
    is_models_own: bool = False  # whether the model itself gave up
    exception: BaseException | None = None  # the model's, if it ran in this process
    endpoint: str | None = None

    @classmethod
    def at(
        cls, order: Order, offset: int, kind: FailureKind, cause: str, output: str | None = None
    ) -> Self:
        return cls(kind, order.system, order.start + offset, order.seed_of(offset), cause, output)

    @classmethod
    def of_model(cls, order: Order, offset: int, kind: object, detail: str) -> Self:
        """The model gave up. If its `kind` is none of ours, only its words can tell."""
        known = next((one for one in get_args(FailureKind) if one == kind), kind_in(detail))
        cause = f"the model failed: {detail}"
        failure = cls.at(order, offset, known, cause, missing_output_in(detail))
        return replace(failure, is_models_own=True)

    def __str__(self) -> str:
        """With the address that reproduces it."""
        text = f"Design {self.design!r}, replication {self.index} (seed {self.seed}): {self.cause}"
        return f"{text} [from {self.endpoint}]" if self.endpoint else text


@dataclass(frozen=True, slots=True)
class Delivery:
    """The answer to an order: all its rows, or those before the one that failed."""

    values: Floats  # a column for each output that was asked for
    failure: Failure | None = None
    setup_seconds: float | None = None
    # All the outputs by name, unchecked: those that were not asked for may be anything.
    as_given: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Reply:
    deliveries: list[Delivery]  # one for each order
    seconds: float | None = None  # that the simulator worked on them, if it says


class Fault(Exception):
    """A call that brought no observations."""

    def __init__(
        self, message: str, kind: FailureKind = "other", output: str | None = None
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.output = output

    def failure_of(self, order: Order) -> Failure:
        return Failure.at(order, 0, self.kind, str(self), self.output)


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
