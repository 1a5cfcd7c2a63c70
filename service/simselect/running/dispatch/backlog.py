"""What a procedure waits for, shared out among the planners of the job's simulators."""

from dataclasses import replace

from simselect.jobs.selection import Selection
from simselect.procedures.core.sampler import Demand
from simselect.running.dispatch.coverage import Coverage
from simselect.running.dispatch.planner import Planner
from simselect.sources.intake import Intake
from simselect.sources.work import Failure, Piece
from simselect.stats.arrays import Floats


class Backlog:
    def __init__(self, selection: Selection, intake: Intake, simulator: str | None) -> None:
        """`simulator` takes the place of all that the job names."""
        self._log, self.intake = selection.log, intake
        problem, last_index = selection.definition.problem, intake.last_index
        members = selection.definition.systems_by_simulator(simulator)
        self.planners = {
            name: Planner(systems, problem, last_index) for name, systems in members.items()
        }
        self._coverage: Coverage | None = None
        self._demand: Demand | None = None

    def want(self, demand: Demand, horizon: Floats | None) -> bool:
        """Plan for `demand` from now on. False if there are too few seeds for it."""
        if self._coverage is None or self._coverage.phase != demand.phase:
            self._coverage = Coverage(self._log, demand.phase)
        if demand is not self._demand:
            if demand.needed.max() > self.intake.last_index:
                return False
            self._demand = demand
            self._coverage.want(demand)
            for planner in self.planners.values():
                planner.want(self._coverage, demand)
        for planner in self.planners.values():
            planner.horizon = horizon
        return True

    def obstacle(self) -> tuple[Piece, Failure] | None:
        """The failed observation that the procedure waits for, if there is one."""
        return self._coverage.obstacle() if self._coverage else None

    def is_awaited(self, piece: Piece) -> bool:
        """Whether the procedure waits for some of this piece."""
        coverage = self._coverage
        if not coverage or piece.phase != coverage.phase:
            return False
        first = max(piece.start, coverage.received[piece.system])
        return bool(first < min(piece.stop, coverage.needed[piece.system]))

    def give_back(self, piece: Piece) -> None:
        if self._coverage and piece.phase == self._coverage.phase:
            self._coverage.give_back(piece)

    def bar(self, piece: Piece, failure: Failure) -> None:
        if self._coverage and piece.phase == self._coverage.phase:
            self._coverage.bar(piece, failure)

    def retry_failures(self) -> None:
        """Try again whatever has failed: the job was resumed, so its cause may be mended."""
        if self._coverage:
            self._coverage.barriers.clear()
            for holes in self._coverage.holes.values():
                holes[:] = [replace(hole, failures=0, failures_alone=0) for hole in holes]
