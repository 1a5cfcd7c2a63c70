"""What a procedure waits for, shared out among the planners of the job's simulators."""

from dataclasses import replace

from simselect.jobs.selection import Selection
from simselect.procedures.core.sampler import Demand
from simselect.running.dispatch.coverage import Coverage
from simselect.running.dispatch.planner import Planner
from simselect.sources.intake import Failure, Intake
from simselect.sources.work import Piece
from simselect.stats.arrays import Floats
from simselect_schemas.goals import param_as_output
from simselect_schemas.wording.model_checks import advice


class Backlog:
    def __init__(self, selection: Selection, intake: Intake, simulator: str | None) -> None:
        """`simulator` takes the place of all that the job names."""
        self._log, self.intake = selection.log, intake
        self._roster = selection.definition.roster
        problem, last_index = selection.definition.problem, intake.last_index
        members = selection.definition.systems_by_simulator(simulator)
        self.planners = {
            name: Planner(systems, problem, last_index) for name, systems in members.items()
        }
        self._coverage: Coverage | None = None
        self._demand: Demand | None = None
        self.failed: Piece | None = None  # the observation that last stood in the way

    def want(self, demand: Demand, horizon: Floats | None, has_company: bool = False) -> str | None:
        """Plan for `demand` from now on, and say what stands in its way for good, if anything."""
        if self._coverage is None or self._coverage.phase != demand.phase:
            self._coverage = Coverage(self._log, demand.phase)
        if demand is not self._demand:
            if demand.needed.max() > self.intake.last_index:
                return "A design needs more replications than there are seeds."
            self._demand = demand
            self._coverage.want(demand)
            for planner in self.planners.values():
                planner.want(self._coverage, demand)
        for planner in self.planners.values():
            planner.horizon = horizon
        if obstacle := self._coverage.obstacle():
            self.failed, cause = obstacle
            if param := self._param_asked_for(self.failed, cause):
                return f"{cause}. {param_as_output(param)}"
            return cause + advice(cause, self.failed.start == 0, has_company)
        return None

    def _param_asked_for(self, failed: Piece, cause: str) -> str | None:
        """The output that the model did not give, if the design has a param of that name."""
        params = self._roster.params(failed.system)
        for output in self.intake.outputs:
            is_lacking = f"no output {output!r}" in cause or f"lacks the output {output!r}" in cause
            if is_lacking and output in params:
                return output
        return None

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

    def bar(self, failures: list[Failure]) -> None:
        for piece, index, cause in failures:
            if self._coverage and piece.phase == self._coverage.phase:
                self._coverage.bar(piece, index, cause)

    def forgive(self) -> None:
        """Try again whatever has failed: the job was resumed, so its cause may be mended."""
        if self._coverage:
            self._coverage.barriers.clear()
            for holes in self._coverage.holes.values():
                holes[:] = [replace(hole, failures=0, failures_alone=0) for hole in holes]
