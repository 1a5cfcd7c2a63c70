"""Every system's bounds on its own means, kept up to date as it climbs.

Arrays of half-widths are (side, system, column), with the lower side first. Four rules guard
against skew. With g the larger of a sample's own skewness and its peers', signed for the bound:

- A sample is *thin* if n < 25·g², if it has not varied, or if it is on a low rung. Its bound is
  then at least as wide as its peers' variance and skewness would make it.
- A sample that has not varied has no bound below n = 60. From there it is taken for a constant,
  but only if no peer has varied either.
- A sample of under 90 has no bound until some system has 90. It is judged again, on what the peers
  show by then, whenever the largest sample grows.
- A certifying bound counts once the sample has varied and n ≥ 10·g², or else from n = 300.
  With `rarest_event`, it also waits for `rare_event_size`.
"""

import math

import numpy as np

from simselect.procedures.core.board import DORMANT, INFEASIBLE, NOBODY, Board
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.error_shares import Errors
from simselect.procedures.ladder.peers import Peers
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import (
    COUNTS_FROM,
    LONGEST_WAIT,
    THIN_BELOW,
    TRUSTED_SIZE,
    Rungs,
    binomial_bound,
    half_width,
    rungs_of,
)
from simselect.stats.moments import Moments

_CONSTANT_FROM = 60
# In a smaller field, the best system has no neighbours like it whose noise it could borrow.
_LOW_RUNGS_FROM_SYSTEMS = 25
# They take two more visits of each close call, which a dearer restart would outweigh.
_LOW_RUNGS_TO_RESTART_COST = 4
_SIDES = np.array([-1, 1])[:, None, None]


def has_low_rungs(problem: Problem) -> bool:
    return (
        "first_stage" in problem.left_open
        and problem.systems >= _LOW_RUNGS_FROM_SYSTEMS
        and problem.restart_cost <= _LOW_RUNGS_TO_RESTART_COST
    )


def rungs_for(problem: Problem) -> Rungs:
    return rungs_of(problem.first_stage, has_low_rungs(problem))


def rare_event_size(problem: Problem, errors: Errors) -> float:
    """ln(1/γ)/p: so long a run misses an event of chance p less often than γ."""
    if not problem.rarest_event:
        return 0
    return -math.log(errors.passes.error) / problem.rarest_event / problem.batch


class LadderBounds:
    always_thin_below = 0

    def __init__(
        self, problem: Problem, sampler: Sampler, board: Board, rungs: Rungs, errors: Errors
    ) -> None:
        self._problem = problem
        self._sampler = sampler
        self._board = board
        systems, shape = problem.systems, problem.formulas.shape
        self.rungs = rungs
        self.errors = errors
        self.moments = Moments(*shape)
        self.means, self._varied = np.full(shape, np.nan), np.zeros(shape, bool)
        self._first_squares = np.zeros(shape)
        self._peers = Peers(problem, self.moments)
        self._zones = np.append(problem.indifference or 1, problem.tolerances)
        self._binary = problem.binomial
        self._bounds = [
            [errors.lower, *[errors.fails] * problem.constraints],
            [errors.upper, *[errors.passes] * problem.constraints],
        ]
        self._quantiles = np.array(
            [[self.rungs.quantiles(b.error, b.use) for b in side] for side in self._bounds]
        )
        self._peak_factors = np.array([[[b.peak_factor for b in side]] for side in self._bounds])
        self._certifies = np.array(
            [[[b.use == "certifies" for b in side]] for side in self._bounds]
        )
        self.rare_event_size = rare_event_size(problem, errors)
        desirable = problem.thresholds[0] - problem.tolerances
        self.desirable = np.where(problem.binary[1:], np.maximum(desirable, 0), desirable)

        self._most = 0  # the largest sample so far
        self.rung = np.full(systems, -1)  # below the lowest, for a system that has not started
        self.objective = np.zeros(systems)  # its mean, or its value if that is known
        self.lower = np.full(systems, -np.inf)  # L, the highest so far
        self.upper = np.full(systems, np.inf)  # U, the lowest so far
        self.lower_width = np.full(systems, np.inf)  # the latest half-widths
        self.upper_width = np.full(systems, np.inf)
        self.ceilings = np.full((systems, problem.constraints), np.inf)  # the lowest so far
        self.passed = np.zeros((systems, problem.constraints), bool)
        self.broken = np.full(systems, NOBODY)
        self.assumed_constant = np.zeros(shape, bool)
        self.certifies_from = np.zeros(systems)  # the size that the rule for skew asks of it now
        self.peer_skewness = 0.0  # the size of the objective's G
        self.peer_variances = np.zeros(shape[1])  # V, by column

    def sizes(self, systems: Ints, rungs_up: int = 0) -> Ints:
        rungs = self.rung[systems] + rungs_up
        return self.rungs.sizes.take(rungs, mode="clip") * (rungs >= 0)

    def is_certified(self, systems: Ints) -> Bools:
        """Whether each has passed its constraints, has an L, and has been run for long enough."""
        has_passed = self.passed[systems].all(axis=1) & (self.lower[systems] > -np.inf)
        return has_passed & (self.moments.counts[systems] >= self.rare_event_size)

    def know(self, systems: Ints, values: Floats) -> None:
        """Take in what is known exactly; the other values are NaN."""
        known = ~np.isnan(values)
        self._judge(systems, values, np.where(known, 0, np.inf) * np.ones((2, 1, 1)), known)

    def climb(self, systems: Ints, rungs: Ints | int | None = None) -> Ints:
        """Move each system up one rung, or to `rungs`, and return all whose bounds have changed.

        The sampler must have taken the observations.
        """
        moments, held = self.moments, self.sizes(systems)
        self.rung[systems] = self.rung[systems] + 1 if rungs is None else rungs
        for part in self._sampler.read_in_parts(systems, held, self.sizes(systems)):
            moments.add(*part)
            self._peers.see(part[1])
        at_first = systems[self.rung[systems] == self.rungs.first]
        self._first_squares[at_first] = moments.squares[at_first]
        self.means[systems] = moments.means(systems)
        self._varied[systems] = moments.variances(systems) > 0
        provisional = systems[held < TRUSTED_SIZE]
        if (most := int(moments.counts[systems].max())) > self._most:
            self._most = most
            if most >= TRUSTED_SIZE:
                is_small = (moments.counts > 0) & (moments.counts < TRUSTED_SIZE)
                small = (is_small & (self._board.state != INFEASIBLE)).nonzero()[0]
                provisional, systems = np.union1d(provisional, small), np.union1d(systems, small)
        self.upper[provisional] = np.inf
        return self.review(systems)

    def catch_up(self, systems: Ints) -> Ints:
        """As `climb`, to the highest rung that each has reached. Some may stay where they are."""
        rungs = np.searchsorted(self.rungs.sizes, self._sampler.taken[systems], "right") - 1
        moves = rungs > self.rung[systems]
        return self.climb(systems[moves], rungs[moves]) if moves.any() else systems[moves]

    def review(self, systems: Ints) -> Ints:
        """Work out their bounds on the rungs that they are on, with the peers as they now are."""
        self._judge(systems, self.means[systems], *self._widths(systems))
        return systems

    def _widths(self, systems: Ints, factors: Floats | None = None) -> tuple[Floats, Bools]:
        """With which means count as exact. `factors` scale the errors, as (side, system)."""
        widths, exact = self._half_widths(systems, factors)
        for column in self._binary.nonzero()[0].tolist():
            widths[:, :, column] = self._binary_widths(systems, column, factors)
        is_early = self.moments.counts[systems, None] < self.rare_event_size
        widths[self._certifies & is_early & ~self._problem.deterministic] = np.inf
        return widths, exact

    @property
    def needs_scout(self) -> bool:
        """Whether small samples wait for some system to show what the noise is like."""
        is_student = ~(self._binary | self._problem.deterministic)
        return self._most < TRUSTED_SIZE and bool(is_student.any())

    def _judge(self, systems: Ints, means: Floats, widths: Floats, exact: Bools) -> None:
        problem, (lower, upper) = self._problem, means + _SIDES * widths
        self.objective[systems] = means[:, OBJECTIVE]
        self.lower_width[systems], self.upper_width[systems] = widths[:, :, OBJECTIVE]
        self.lower[systems] = np.fmax(self.lower[systems], lower[:, OBJECTIVE])
        self.upper[systems] = np.fmin(self.upper[systems], upper[:, OBJECTIVE])
        self.assumed_constant[systems, OBJECTIVE] |= exact[:, OBJECTIVE]
        if not problem.constraints:
            return
        # A value that is known exactly is held to the threshold itself, not to the band's edges.
        threshold, known = problem.thresholds[0], exact[:, 1:]
        desirable, unacceptable = self.desirable, threshold + problem.tolerances
        self.ceilings[systems] = np.fmin(self.ceilings[systems], upper[:, 1:])
        was_open = ~self.passed[systems]
        has_bound = np.isfinite(widths[1, :, 1:])
        passes = np.where(
            known, has_bound & (means[:, 1:] <= threshold), upper[:, 1:] < unacceptable
        )
        fails = was_open & ~passes & (lower[:, 1:] > np.where(known, threshold, desirable))
        self.passed[systems] |= passes
        self.assumed_constant[systems, 1:] |= known & (passes | fails) & was_open
        # Of several broken constraints, name one that does not rest on a constant.
        named = (fails * (2 - (known & ~problem.deterministic[1:]))).argmax(axis=1)
        self.broken[systems] = np.where(fails.any(axis=1), named, NOBODY)

    def _borrowed_noise(self) -> tuple[Floats, Floats]:
        return self._peers.noise(self.means, self._varied, self._board.state <= DORMANT)

    def _student(self, rung: Ints, peaks: Ints, factors: Floats | None) -> Floats:
        """Each bound's t. It is infinite where the rung has no share of the error."""
        if factors is None:
            return self._quantiles[(_SIDES + 1) // 2, np.arange(len(self._zones)), rung, peaks]
        spent = np.empty(peaks.shape)
        for side, bounds in enumerate(self._bounds):
            for column, bound in enumerate(bounds):
                shares = self.rungs.shares(bound.use)[rung[:, 0], peaks[side, :, column]]
                spent[side, :, column] = bound.error * shares * factors[side]
        return self.rungs.student(rung, spent)

    def _half_widths(self, systems: Ints, factors: Floats | None) -> tuple[Floats, Bools]:
        """Student's bounds, and which means count as exact."""
        problem, moments, rungs = self._problem, self.moments, self.rungs
        borrowed, shared_skewness = self._borrowed_noise()
        self.peer_skewness = float(shared_skewness[:, 0, OBJECTIVE].max())
        self.peer_variances = borrowed[1, 0]
        rung, sizes = self.rung[systems, None], moments.counts[systems, None]
        varied, first_squares = self._varied[systems], self._first_squares[systems]
        first_variances = first_squares / (problem.first_stage - 1)
        peaks = rungs.peaks(self._peak_factors * (first_variances / self._zones / self._zones))
        t = self._student(rung, peaks, factors)
        has_share, t = t < np.inf, np.where(t < np.inf, t, 0)
        own_skewness = _SIDES * moments.skewness(systems)
        variances = rungs.variances(moments.squares[systems], first_squares, sizes) * varied
        widths = half_width(t, variances, own_skewness, sizes)

        skew_squared = np.maximum(np.maximum(own_skewness, shared_skewness), 0) ** 2
        is_thin = (sizes < THIN_BELOW * skew_squared) | ~varied | (rung < rungs.first)
        is_thin |= sizes < self.always_thin_below
        widths = np.maximum(widths, is_thin * half_width(t, borrowed, shared_skewness, sizes))
        waits_for = np.minimum(np.where(varied, COUNTS_FROM * skew_squared, np.inf), LONGEST_WAIT)
        is_student = ~(self._binary | problem.deterministic)
        self.certifies_from[systems] = (waits_for * (self._certifies & is_student)).max(axis=(0, 2))
        counts = np.where(self._certifies, sizes >= waits_for, varied | (sizes >= _CONSTANT_FROM))
        widths[~(counts & has_share) | (self._most < TRUSTED_SIZE)] = np.inf
        widths[:, :, problem.deterministic] = 0
        is_constant = ~varied & (borrowed[1] == 0) & (sizes >= _CONSTANT_FROM) & ~self._binary
        return widths, problem.deterministic | is_constant

    def _binary_widths(self, systems: Ints, column: int, factors: Floats | None) -> Floats:
        """Clopper–Pearson. The peak is fixed beforehand: only normal data may choose it."""
        problem, rungs, zone = self._problem, self.rungs, self._zones[column]
        chance = 0.5 if column == OBJECTIVE else problem.thresholds[0, column - 1]
        expected = chance * (1 - chance) / problem.batch / zone / zone
        rung, sizes = self.rung[systems], self.moments.counts[systems]
        widths = np.full((2, len(systems)), np.inf)
        for upper, side in enumerate(self._bounds):
            bound = side[column]
            spent = (
                bound.error * rungs.shares(bound.use)[:, rungs.peaks(bound.peak_factor * expected)]
            )
            for size in np.unique(sizes[spent[rung] > 0]).tolist():
                group = sizes == size
                error = spent[rung[group.argmax()]]
                if factors is not None:
                    error = error * factors[upper, group]
                trials = size * problem.batch
                means = self.means[systems[group], column]
                limits = binomial_bound(np.rint(means * trials), trials, error, bool(upper))
                widths[upper, group] = np.abs(limits - means)
        return widths
