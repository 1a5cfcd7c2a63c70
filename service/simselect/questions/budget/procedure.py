"""The ladder without zones: it spends a budget, and says what its bounds have shown by then.

Source: simselect's own. docs/methods.md has the proof. Sampling by rank follows sequential halving
(Karnin, Koren and Somekh, 2013), and sampling by z-score follows OCBA (Chen and others, 2000).

Guarantee: with probability 1 − α, the selected system's constraints lie below their upper bounds,
and no system that meets the limits leads it by more than the gap.

Up to its reserve, the order of sampling ignores the budget, which only cuts it off. So time can be
the budget as well, and a job with a larger one needs nearly all that a smaller one took.
"""

from dataclasses import replace

import numpy as np

from simselect.procedures.core.board import NOBODY, Board
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import OutOfBudget, Sampler, Steps
from simselect.procedures.ladder.bounds import LadderBounds, has_low_rungs
from simselect.procedures.ladder.climbing import WISHED_SYSTEMS
from simselect.procedures.ladder.dormancy import rest_and_wake
from simselect.procedures.ladder.fixed.prospects import Prospects, has_bounds, with_something_shown
from simselect.procedures.ladder.procedure import LADDER
from simselect.procedures.ladder.rules import LATEST, Rules
from simselect.questions.budget.bounded import WithoutZones
from simselect.questions.budget.reserve import Reserve
from simselect.questions.budget.wording import GapNarrator
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import LOW_RUNGS, TRUSTED_SIZE, Rungs, fixed_rungs_of, rungs_of

_SIZES = (1, 2, 5, *LOW_RUNGS, 20, 30, *rungs_of(20, False).sizes[1:].tolist())
_START = 5
_ROUND = 0.06  # of the observations so far
# These constants were set on random means and on the real problems of `benchmarks/real`.
_RANK_POWER, _CERTAINTY_WEIGHT = 0.8, 0.3
# At first, every observation serves to find the best. From these multiples of what the lowest bound
# of every system takes, some go to proving it: on all of those bounds, on the leader's, and then on
# the systems that set the gap.
_ALL_FROM, _LEADER_FROM, _GAP_FROM = 1.25, 1.75, 5
_GAP_SHARE = 0.5
_MANY_RIVALS, _MOST_HASTE = 6, 4


def _lowest(problem: Problem) -> int:
    """The smallest sample that has a bound."""
    return LOW_RUNGS[0] if has_low_rungs(problem) else problem.first_stage


def _rungs(problem: Problem) -> Rungs:
    return fixed_rungs_of(_SIZES, problem.first_stage, _lowest(problem))


def _start(problem: Problem) -> int:
    """What a system gets when its turn first comes."""
    rungs = _rungs(problem)
    return _START if "first_stage" in problem.left_open else int(rungs.sizes[rungs.first])


def _first_count(problem: Problem) -> int:
    return LADDER.first_count(problem) if problem.deterministic[OBJECTIVE] else _start(problem)


def least_for_a_gap(problem: Problem) -> int:
    """Observations that give every system a bound, and one of them a certifying one."""
    each = _first_count(problem) if problem.deterministic[OBJECTIVE] else _lowest(problem)
    systems = int((~(problem.formulas[:, 1:] > problem.thresholds[0]).any(axis=1)).sum())
    return ((systems - 1) * each + max(TRUSTED_SIZE, each)) * problem.batch * problem.runs_each


class WithinBudget(WithoutZones):
    def __init__(
        self, problem: Problem, sampler: Sampler, board: Board, rules: Rules = LATEST
    ) -> None:
        bounds = LadderBounds(problem, sampler, board, _rungs(problem), self.share_out(problem))
        super().__init__(problem, sampler, board, bounds, rules)
        self._reserve = Reserve(problem, sampler, bounds, _lowest(problem))
        self._spent_on_gap = 0

    def run(self) -> Steps:
        problem, board = self.problem, self.board
        systems, count = self._apply_formulas(), _first_count(problem)
        if self.sampler.allowance < len(systems) * count * problem.batch:
            for fewer in (size for size in _SIZES if size < count):  # so that all get a look
                yield from self.sampler.take_what_fits(systems, fewer)
        goes_on = yield from self.sampler.take_what_fits(systems, count)
        if problem.baseline is not None and goes_on:
            goes_on = yield from self.sampler.take_what_fits(
                np.array([problem.baseline]), problem.first_stage
            )
            systems = np.union1d(systems, [problem.baseline])
        board.record("first_stage")
        self._judge(systems)
        while board.contenders:
            climbers, sizes, later = self._plan()
            if self._leader != NOBODY and not (goes_on and len(climbers)):
                if self._rules.keeps_a_reserve:
                    self._leader = with_something_shown(problem, self.bounds, board, self._leader)
                self._select(self._leader)
                break
            if not goes_on:  # there is nothing to choose by yet
                yield OutOfBudget()
            goes_on = yield from self.sampler.take_what_fits(climbers, sizes, later)
            self._judge(climbers)

    def _plan(self) -> tuple[Ints, Ints, Ints]:
        """Name the leader, and return who climbs, how far, and who may be next."""
        problem, bounds = self.problem, self.bounds
        living, seen = self._look()
        leader = int(living[seen.leader])
        leads = self._leads(living, leader, self._pairs)
        is_open = (leads > 0) | (not seen.is_safe)
        is_open[seen.leader] = False
        if not is_open.any() and bounds.is_certified(np.array([leader]))[0]:
            return living[:0], living[:0], living[:0]

        used, counts = self.sampler.used / problem.batch, bounds.sizes(living)
        sizes = np.maximum(bounds.sizes(living, 1), _start(problem))
        progress = self._progress(seen, is_open)
        keys = self._keys(seen, counts, is_open)
        is_gaps_turn = self._spent_on_gap < _GAP_SHARE * used * (1 - _GAP_FROM / max(progress, 1))
        is_gaps_turn &= seen.is_safe and bool(is_open.any() and bounds.lower[leader] > -np.inf)
        if is_gaps_turn:
            keys = np.where(is_open, -leads, np.inf)
        if progress >= _ALL_FROM and not problem.deterministic[OBJECTIVE]:
            keys[is_open & (counts < _lowest(problem))] = -np.inf
        order = np.argsort(keys, kind="stable")
        order = order[keys[order] < np.inf]
        costs = (sizes - counts)[order]
        climbs = order[costs.cumsum() - costs <= _ROUND * used]
        self._spent_on_gap += is_gaps_turn * int(costs[: len(climbs)].sum())

        lacks_bounds = seen.is_safe and not has_bounds(bounds, living[[seen.leader]])[0]
        # A pair reaches only as far as the leader has.
        lags = self._luck.correlation > 0.5 and counts[climbs].max() >= counts[seen.leader]
        if lags or (lacks_bounds and (progress >= _LEADER_FROM or not is_open.any())):
            climbs = np.append(seen.leader, climbs[climbs != seen.leader])
        if self._rules.keeps_a_reserve:
            taken = self.sampler.taken[living]
            planned = taken.copy()
            planned[climbs] = sizes[climbs]
            if (due := self._reserve.due(living, seen.leader, is_open, planned)) is not None:
                climbs, sizes = (due > taken).nonzero()[0], due
        rest_and_wake(self.board, living, np.isin(np.arange(len(living)), climbs), leader)
        later = living[order[~np.isin(order, climbs)][:WISHED_SYSTEMS]]
        return living[climbs], sizes[climbs], later

    def _progress(self, seen: Prospects, is_open: Bools) -> float:
        """How ripe the choice is for proof. It ripens sooner while few systems rival the leader."""
        problem = self.problem
        field = is_open.sum() + 1 if problem.deterministic[OBJECTIVE] else problem.systems
        rivals = np.exp(-seen.certainties[is_open] / 2).sum()
        haste = np.clip(_MANY_RIVALS / max(rivals, 1e-9), 1, _MOST_HASTE)
        return float(haste * self.sampler.used / problem.batch / (field * _lowest(problem)))

    def _keys(self, seen: Prospects, counts: Ints, is_open: Bools) -> Floats:
        """The lowest go first. Equal keys would make n ∝ rank^−0.8 · exp(−0.3·z²)."""
        ranks = np.where(is_open, seen.distances, np.inf)
        ranks[seen.leader] = 0
        ranks = np.maximum(ranks.argsort(kind="stable").argsort() + 1, 2)
        certainties = seen.certainties.copy()
        ranks[seen.leader] = 2
        if not self.problem.deterministic[OBJECTIVE]:
            certainties[seen.leader] = certainties[is_open].min(initial=certainties[seen.leader])
        keys = np.log(np.maximum(counts, 1e-9) * ranks**_RANK_POWER)
        keys += _CERTAINTY_WEIGHT * certainties
        return np.where(is_open | (np.arange(len(keys)) == seen.leader), keys, np.inf)


BUDGET = replace(
    LADDER,
    name="budget",
    summary="Spends a budget on the likeliest designs, and says how close to the best it has come.",
    build=WithinBudget,
    revision=2,
    claim="within_gap",
    narrator=GapNarrator,
    more_by="raise the `budget`",
    first_count=_first_count,
)
