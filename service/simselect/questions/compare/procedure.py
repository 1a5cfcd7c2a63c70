"""How far each cell of a comparison is run: to a size, to a precision, or as a budget allows.

The intervals hold however the cells are chosen, so these rules aim only at few replications.
"""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from simselect.procedures.base import NORMAL_OUTPUTS, Entry, Procedure
from simselect.procedures.core.board import NOBODY, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import NEVER, Halt, OutOfBudget, Sampler, Steps
from simselect.procedures.ladder.dormancy import MOST_SYSTEMS_WITH_DORMANCY_EVENTS, rest_and_wake
from simselect.procedures.ladder.fixed.on_rows import ON_ROWS, ROUND_SIZES
from simselect.questions.compare import wording as words
from simselect.questions.compare.estimation import Estimation, Intervals
from simselect.questions.compare.terms import Terms
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import LONGEST_WAIT, TRUSTED_SIZE, Rungs, fixed_rungs_of
from simselect_schemas.limits import MAX_SYSTEMS

# Close rungs overshoot little. Their shares of the error fall slowly, since there are so many.
_GROWTH, _DECAY = 1.2, 0.93
_SIZES = (2, 5, 10, 20, 30, 45, 65, *(round(TRUSTED_SIZE * _GROWTH**step) for step in range(120)))
_LEAST_FOR_A_ROUND = 20
_CAUTION = 0.6  # of the size that a cell seems to need, what it takes at once
_MOST_GROWTH = 4
_LONGEST_WITH_ZERO = 2_000  # replications, while a percentage is of a mean that may be 0


class Comparison(Procedure):
    rungs: Rungs | None = None

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        super().__init__(problem, sampler, board)
        self.terms: Terms = problem.terms
        self._cells = np.arange(problem.systems)
        self._estimation = Estimation(problem, sampler, self.terms.layout, self.rungs)
        self.intervals = Intervals.unknown(problem.systems, problem.constraints)

    def run(self) -> Steps:
        self.board.declare_all_feasible()
        yield from self._sample()
        self._show_awake(np.ones(len(self._cells), bool))

    @abstractmethod
    def _sample(self) -> Steps: ...

    def _look(self) -> None:
        self.intervals = self._estimation.intervals()
        if not self.board.has_first_stage:
            self.board.record("first_stage")

    def _show_awake(self, is_awake: Bools) -> None:
        rest_and_wake(self.board, self._cells, is_awake, NOBODY)

    def _needed(self) -> Floats:
        """Each cell's likely final count. Half-widths shrink as the root of the count."""
        taken, is_open = self.sampler.taken, ~self.terms.is_settled(self.intervals)
        excess = np.minimum(self.terms.excess(self.intervals).max(axis=1), 1e4)
        least = max(TRUSTED_SIZE, self._estimation.least_count)
        needed = np.maximum(np.maximum(taken * excess**2, taken + 1), least)
        return self._with_baselines(np.where(is_open, needed, taken))

    def _with_baselines(self, counts: np.ndarray) -> np.ndarray:
        """A difference reaches only as far as the baseline has."""
        cells = self.terms.layout.compared
        np.maximum.at(counts, self.terms.layout.baselines[cells], counts[cells])
        return counts


class FixedSize(Comparison):
    def _sample(self) -> Steps:
        yield from self.sampler.take(self._cells, self.terms.size, np.inf)
        self._look()

    def forecast(self, means: Floats, variances: Floats) -> Floats:
        return np.full(len(self._cells), float(self.terms.size))


class ToPrecision(Comparison):
    rungs: Rungs = fixed_rungs_of(_SIZES, TRUSTED_SIZE, TRUSTED_SIZE, _DECAY)

    def _sample(self) -> Steps:
        sampler = self.sampler
        yield from sampler.take(self._cells, self.problem.first_stage, 1.0)
        self._look()
        while not self.terms.is_settled(self.intervals).all():
            if (output := self._without_a_scale()) is not None:
                yield Halt(words.needs_a_number(self.terms.outputs[output]))
                continue
            # A fair guess of the size is worth a leap. The last steps are short, to waste little.
            taken, needed = sampler.taken, self._needed()
            leaps = np.minimum(_CAUTION * needed, _MOST_GROWTH * taken)
            wanted = np.maximum(np.maximum(leaps, taken + 1), TRUSTED_SIZE)
            sizes = np.where(needed > taken, self.rungs.rounded_up(wanted), taken)
            sizes = self._with_baselines(np.where(self._is_led(), taken, sizes))
            self._show_awake(sizes > taken)
            yield from sampler.take(self._cells, sizes, _GROWTH - 1)
            self._look()

    def _is_led(self) -> Bools:
        """The baselines that need no more for themselves."""
        is_baseline = np.isin(self._cells, self.terms.layout.baselines)
        return is_baseline & self.terms.is_settled(self.intervals)

    def _without_a_scale(self) -> int | None:
        """An output whose percentage has long been of a mean that may be 0."""
        terms, intervals = self.terms, self.intervals
        is_stuck = (terms.indifferences(intervals) == 0) & (terms.excess(intervals) > 1)
        is_stuck &= (self.sampler.taken >= _LONGEST_WITH_ZERO)[:, None]
        return int(is_stuck.any(axis=0).argmax()) if is_stuck.any() else None

    def forecast(self, means: Floats, variances: Floats) -> Floats:
        return self._needed()


class WithinBudget(Comparison):
    """All climb together. The last round shares out what is left, so that none is left behind."""

    rungs = ToPrecision.rungs

    def _sample(self) -> Steps:
        problem, sampler = self.problem, self.sampler
        each = (problem.budget // len(self._cells) - (problem.warmup or 0)) // problem.batch
        for size in _SIZES:
            went_on = yield from sampler.take_what_fits(self._cells, max(min(size, each), 1))
            self._look()
            if not went_on or size >= each:
                return


class OneLookAtRows(Comparison):
    def _sample(self) -> Steps:
        self.sampler.allowance = NEVER
        yield from self.sampler.take(self._cells, self.sampler.available(self._cells))
        self._look()
        self.wanted = wanted = self._wanted()
        while (wanted > self.sampler.taken).any():
            yield OutOfBudget()

    def _wanted(self) -> Ints:
        """A cell with fewer than two rows has no interval at all."""
        taken = self.sampler.taken
        return np.where(taken < 2, max(taken.max(), _LEAST_FOR_A_ROUND), taken)


class RowsToPrecision(OneLookAtRows):
    rungs: Rungs = fixed_rungs_of(ROUND_SIZES, TRUSTED_SIZE, TRUSTED_SIZE)

    def _wanted(self) -> Ints:
        taken = self.sampler.taken
        needed = np.minimum(self._needed(), 2 * _MOST_GROWTH * np.maximum(taken, LONGEST_WAIT))
        needed = np.where(taken < 2, TRUSTED_SIZE, needed)
        return self._with_baselines(np.where(needed > taken, self.rungs.rounded_up(needed), taken))


def _simulated(problem: Problem, sampler: Sampler, board: Board) -> Comparison:
    if problem.terms.size:
        return FixedSize(problem, sampler, board)
    if problem.terms.drives.any() or problem.terms.is_known.all():
        return ToPrecision(problem, sampler, board)
    return WithinBudget(problem, sampler, board)


def _on_rows(problem: Problem, sampler: Sampler, board: Board) -> Comparison:
    if problem.terms.drives.any() and not problem.terms.size:
        return RowsToPrecision(problem, sampler, board)
    return OneLookAtRows(problem, sampler, board)


def _first_count(problem: Problem) -> int:
    terms: Terms = problem.terms
    return terms.size or (problem.first_stage if terms.drives.any() else _SIZES[0])


COMPARISON = Entry(
    name="compare",
    summary="Intervals on every mean, and on every difference from the baseline.",
    source="simselect's own; see docs/methods.md",
    build=_simulated,
    claim="intervals",
    assumptions=(NORMAL_OUTPUTS,),
    objective=False,
    prefers_common_seeds=True,
    guards_against_skew=True,
    proved_for_binary=True,
    waits_for_rare_events=True,
    max_systems=MAX_SYSTEMS,
    most_with_rest_logged=MOST_SYSTEMS_WITH_DORMANCY_EVENTS,
    narrator=words.ComparisonNarrator,
    closing="The comparison is complete.",
    first_count=_first_count,
)
COMPARISON_OF_ROWS = replace(
    COMPARISON,
    name=ON_ROWS.name,
    build=_on_rows,
    assumptions=ON_ROWS.assumptions,
    first_count=ON_ROWS.first_count,
    more_by=ON_ROWS.more_by,
)
