"""The procedure's state, as users see it: M, F, D, each SS_i, and the log of decisions."""

from typing import NamedTuple, get_args

import numpy as np

from simselect.procedures.core.sampler import Sampler
from simselect.stats.arrays import Bools, Ints
from simselect_schemas.progress import EventKind, SystemState

# Plain integers, because they fill arrays. Stored snapshots hold them: never renumber.
UNDECIDED, FEASIBLE, DORMANT, INFEASIBLE, INFERIOR = range(5)
STATE_NAMES: tuple[SystemState, ...] = get_args(SystemState)
NOBODY = -1


class Decision(NamedTuple):
    kind: EventKind
    system: int
    because_of: int
    detail: int  # the broken constraint, or the threshold vector that was met or is tried next
    observations: int  # of that system
    used: int
    contenders: int


class Board:
    """`feasibility` says who is in M (undecided) and F (feasible); `state` adds D and the exits.

    All systems but the infeasible and the inferior are *contenders*. When a procedure ends, the
    contenders are its answer.
    """

    def __init__(self, systems: int, sampler: Sampler) -> None:
        self._sampler = sampler
        self.state = np.zeros(systems, np.int8)
        self.feasibility = np.zeros(systems, np.int8)
        self.because_of = np.full(systems, NOBODY, np.int32)
        self.broken = np.full(systems, NOBODY, np.int32)  # NOBODY also for the aggregate test
        # superiors[i, j] says that j is in SS_i. Only procedures that keep those sets make it.
        self.superiors: Bools | None = None
        self.vector = 0  # θ: the threshold vector that feasibility refers to
        self.contenders = systems
        self.chosen = NOBODY  # the answer of a procedure that ends with several contenders
        self.has_first_stage = False
        self.decisions: list[Decision] = []  # the reader empties it
        self.assumed_constant: set[int] = set()  # columns whose lack of variance was trusted

    def standing(self) -> Ints:
        """The contenders, in order."""
        return (self.state <= DORMANT).nonzero()[0]

    def awake(self) -> Ints:
        """The contenders that are not dormant, in order."""
        return (self.state <= FEASIBLE).nonzero()[0]

    def is_standing(self, system: int) -> bool:
        return bool(self.state[system] <= DORMANT)

    def record(
        self, kind: EventKind, system: int = NOBODY, because_of: int = NOBODY, detail: int = NOBODY
    ) -> None:
        self.has_first_stage |= kind == "first_stage"
        count = 0 if system == NOBODY else self._sampler.spent_on(system)
        self.decisions.append(
            Decision(kind, system, because_of, detail, count, self._sampler.used, self.contenders)
        )

    def declare_feasible(self, system: int) -> None:
        self.feasibility[system] = FEASIBLE
        if self.state[system] == UNDECIDED:
            self.state[system] = FEASIBLE
        self.record("feasible", system)

    def declare_all_feasible(self) -> None:
        """Without constraints there is nothing to decide, and so nothing to record."""
        self.state[:] = self.feasibility[:] = FEASIBLE

    def prefer(self, vector: int, system: int) -> None:
        """A system has met this vector. What was feasible for a later one is open again."""
        reopened = self.state == FEASIBLE
        self.state[reopened] = self.feasibility[reopened] = UNDECIDED
        self.vector = vector
        self.record("thresholds_met", system, detail=vector)

    def restart(self, vector: int) -> None:
        """Bring every system back, for a new try under this vector."""
        self.state[:] = self.feasibility[:] = UNDECIDED
        self.because_of[:] = self.broken[:] = NOBODY
        self.vector, self.contenders = vector, len(self.state)
        self.record("restarted", detail=vector)

    def drop_infeasible(self, system: int, constraint: int, because_of: int = NOBODY) -> None:
        """`because_of` is a system that has failed, and that this one cannot do better than."""
        self.state[system] = self.feasibility[system] = INFEASIBLE
        self.broken[system] = constraint
        self.because_of[system] = because_of
        self.contenders -= 1
        self.record("infeasible", system, because_of, constraint)

    def drop_inferior(self, system: int, superior: int) -> None:
        self.state[system] = INFERIOR
        self.because_of[system] = superior
        self.contenders -= 1
        self.record("inferior", system, superior)

    def make_dormant(self, system: int, superior: int) -> None:
        self.state[system] = DORMANT
        self.because_of[system] = superior
        self.record("dormant", system, superior)

    def recall(self, system: int) -> None:
        """Bring back a system that was dropped as inferior."""
        self.contenders += 1
        self.wake(system, NOBODY)

    def recall_as_feasible(self, system: int) -> None:
        """It was dropped as infeasible, and has since passed by its own observations."""
        self.feasibility[system] = UNDECIDED
        self.broken[system] = NOBODY
        self.recall(system)
        self.declare_feasible(system)

    def wake(self, system: int, departed: int) -> None:
        self.state[system] = self.feasibility[system]
        self.because_of[system] = NOBODY
        self.record("woke", system, departed)
