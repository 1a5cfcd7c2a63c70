"""What the checks ask a simulator for."""

import time
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Literal

from simselect.running.checks.probes import Probe
from simselect.sources.work import Delivery
from simselect.stats.arrays import Floats


@dataclass(eq=False)
class Request:
    """Repeats for one slot."""

    probes: list[Probe]
    delay: float = 0.0  # before it is sent, in replications
    deliveries: list[Delivery] | None = None  # empty if the call failed

    @property
    def cost(self) -> int:
        return sum(probe.order.count for probe in self.probes)

    @property
    def results(self) -> list[Floats | None]:
        given = [d.values if d.failure is None else None for d in self.deliveries or ()]
        return given or [None] * len(self.probes)


@dataclass(eq=False)
class Round:
    """Requests that start together.

    Where quiet is required, the job sends nothing else while the round lasts. Where it is
    preferred, the round waits a moment for other calls to end, and no longer.
    """

    requests: list[Request]
    quiet: Literal["required", "preferred"] | None = None
    since: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self.unsent = list(self.requests)

    @property
    def has_begun(self) -> bool:
        return len(self.unsent) < len(self.requests)


Rounds = Generator[Round, None, None]
