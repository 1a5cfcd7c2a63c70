"""A list from a model: run until the zones are met, or until the budget is spent."""

import numpy as np

from simselect.procedures.core.board import INFEASIBLE
from simselect.procedures.core.problem import NO_ZONE, Problem
from simselect.procedures.core.sampler import OutOfBudget, Sampler, Steps
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.lists.climbing import Climbing
from simselect.procedures.ladder.lists.gaps import ListingWithGaps
from simselect.procedures.ladder.lists.listing import Listing
from simselect.stats.arrays import Ints
from simselect.stats.bounds import TRUSTED_SIZE, Rungs, fixed_rungs_of

# Close rungs overshoot little. Their shares of the error fall slowly, since there are so many.
_GROWTH, _DECAY = 1.2, 0.93
_FIRST_LOOKS = (1, 2, 5, 10)  # they serve only to estimate
_SIZES = (20, 30, 45, 65, *(round(TRUSTED_SIZE * _GROWTH**step) for step in range(120)))


def _rungs(first_stage: int) -> Rungs:
    below = [size for size in _FIRST_LOOKS if size < first_stage]
    above = [size for size in (*_FIRST_LOOKS, *_SIZES) if size > first_stage]
    return fixed_rungs_of((*below, first_stage, *above), first_stage, first_stage, _DECAY)


def first_count(problem: Problem) -> int:
    """If all objectives are known, a system starts only when the list needs it."""
    if problem.deterministic[problem.objectives].all():
        return int(np.isnan(problem.formulas[0, problem.objectives]).any())
    return problem.first_stage


class _Simulated(Listing):
    def _new_bounds(self, problem: Problem, sampler: Sampler) -> LadderBounds:
        rungs = _rungs(problem.first_stage)
        return LadderBounds(problem, sampler, self.board, rungs, self.share_out(self.whole))

    def _judge(self, systems: Ints) -> None:
        """Put each on the highest rung that it has reached, and drop those that break a limit."""
        for one in self.standings.objectives[1:]:
            one.bounds.catch_up(systems)
        self._rule_on_feasibility(self.bounds.catch_up(systems))

    def _climbers(self, climbing: Climbing) -> Ints:
        has_failed = (self.board.state == INFEASIBLE) & (self.sampler.taken > 0)
        return climbing.climbers(int(has_failed.sum()))

    def _next_sizes(self, systems: Ints) -> Ints:
        return np.maximum(self.bounds.sizes(systems, 1), self.problem.first_stage)

    def _baseline(self) -> Ints:
        baseline = self.problem.baseline
        return np.array([] if baseline is None else [baseline], np.int64)


class ListingToZones(_Simulated):
    def run(self) -> Steps:
        sampler, systems = self.sampler, self._apply_formulas()
        yield from sampler.take(systems, first_count(self.whole), 1.0)
        yield from sampler.take(self._baseline(), self.problem.first_stage)
        self.board.record("first_stage")
        self._judge(np.union1d(systems, self._baseline()))
        climbing = self._look()
        while not self._will_do(self.draft):
            climbers = self._climbers(climbing)
            self._wake(climbers)
            yield from sampler.take(climbers, self._next_sizes(climbers), _GROWTH - 1)
            self._judge(climbers)
            climbing = self._look()
        self._end()


class ListingWithinBudget(ListingWithGaps, _Simulated):
    """It goes in stages, each with a largest sample and the working zones that go with that.

    So a system that lies right on a limit cannot take the whole budget. The order of sampling
    ignores the budget, which only cuts it off.
    """

    def run(self) -> Steps:
        sampler, systems = self.sampler, self._apply_formulas()
        count, goes_on = first_count(self.whole), True
        for size in [*(size for size in _FIRST_LOOKS if size < count), count]:  # all get a look
            goes_on = yield from sampler.take_what_fits(systems, size)
            while size == 1 and not goes_on and not sampler.taken.any():
                yield OutOfBudget()
                goes_on = yield from sampler.take_what_fits(systems, size)
            if not goes_on:
                break
        if goes_on:
            goes_on = yield from sampler.take_what_fits(self._baseline(), self.problem.first_stage)
        self.board.record("first_stage")
        self._judge(np.union1d(systems, self._baseline()))
        most = max(TRUSTED_SIZE, self.problem.first_stage)
        while True:
            self._set_zones(most)
            climbing = self._look()
            if not goes_on or self._leaves_no_doubt() or most > _SIZES[-1]:
                break
            climbers = self._climbers(climbing)
            climbers = climbers[self.sampler.taken[climbers] < most]
            if not len(climbers):
                most = round(most * _GROWTH**2)
                continue
            self._wake(climbers)
            goes_on = yield from sampler.take_what_fits(climbers, self._next_sizes(climbers))
            self._judge(climbers)
        self._settle()
        self._end()

    def _leaves_no_doubt(self) -> bool:
        """Whether more observations could tighten nothing that the answer claims."""
        zones = np.where(self.standings.is_known, self.zones, NO_ZONE)
        draft = self.draft
        is_exact = not self.rule.pins_means or self.standings.are_pinned(draft.listed, zones).all()
        return bool(is_exact and self._will_do(draft) and draft.cover.holds(zones).all())
