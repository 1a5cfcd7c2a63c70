"""Who climbs next: the steps that promise to rule out the most designs for each replication.

Any rule would keep the guarantee. This one is a heuristic. The *incumbent* is the best design that
looks feasible, and the *wanted* designs are the open ones that are δ better. A design's *cover* is
the number of wanted designs below it, which its cut would rule out.
"""

import numpy as np
from scipy.special import ndtri

from simselect.procedures.core.board import DORMANT, NOBODY, Board
from simselect.procedures.core.problem import Problem
from simselect.questions.cheapest.bounds import CuttingBounds
from simselect.questions.cheapest.order import Order
from simselect.questions.cheapest.surface import fitted, has_a_surface
from simselect.stats.arrays import Bools, Floats, Ints

_FIT_FROM = 12  # designs that have started
_TRUST = 0.8  # the share of a guessed excess that is counted on
_CHANCE_OF_A_GUESS = 0.4  # that a design fails as clearly as the surface says
_COST_OF_A_CUT = 40  # replications, for a design of which nothing is known
_LEAST_CHANCE = 1e-3  # that a wanted design fails
_MOST_STEPS = 24  # in one round
_STEPS_FOR_ONE_MORE = 12  # a round widens as the steps add up
_WORST_STEP = 0.05  # of its round's best score
_USUAL_QUANTILE = 4.5  # of a weighted bound
_USUAL_SHARE = 0.1  # of a bound's error, on one rung


class Search:
    def __init__(
        self, problem: Problem, board: Board, bounds: CuttingBounds, orders: list[Order]
    ) -> None:
        self._problem = problem
        self._board = board
        self._bounds = bounds
        self._orders = orders
        self._steps = 0

    @property
    def tolerances(self) -> Floats:
        return self._problem.tolerances

    def looks_feasible(self, systems: Ints) -> Bools:
        bounds = self._bounds
        is_within = bounds.means[systems, 1:] <= self._problem.thresholds[0]
        return np.asarray((is_within | bounds.passed[systems]).all(axis=1))

    def incumbent(self) -> int:
        started = self._bounds.started
        started = started[self._board.state[started] <= DORMANT]
        hopeful = started[self.looks_feasible(started)]
        if not len(hopeful):
            return NOBODY
        objective = self._bounds.objective[hopeful]
        best = hopeful[objective == objective.max()]
        return int(best[self._cost_to_pass(best).argmin()])

    def better_than(self, system: int) -> Bools:
        """By δ or more. Every design is better than `NOBODY`."""
        objective = self._bounds.objective
        if system == NOBODY:
            return np.ones(len(objective), bool)
        return np.asarray(objective - objective[system] >= self._problem.delta)

    def next_steps(self, wanted: Bools) -> Ints:
        """Each is picked as if those before it had made their cuts.

        The first tries the best design that the surfaces expect to pass, if that is a wanted one.
        """
        bounds, wanted = self._bounds, wanted.copy()
        rates: dict[Order, Floats] = {}
        own_rates = np.full(len(wanted), _LEAST_CHANCE / _COST_OF_A_CUT)
        own_rates[bounds.started] = self._least_rates(bounds.started)
        may_pass = wanted & (bounds.rung < 0)
        has_guesses = False
        for limit, order in enumerate(self._orders):
            guesses = self._guesses(limit, order)
            if guesses is not None:
                may_pass &= guesses <= 0
                has_guesses = True
            cutting, failing = self._rates(limit, order, guesses)
            rates[order] = np.maximum(rates.get(order, 0), cutting)
            own_rates = np.maximum(own_rates, failing)
        steps: list[int] = []
        if has_guesses and may_pass.any():
            steps.append(int(np.where(may_pass, bounds.objective, -np.inf).argmax()))
            wanted[steps] = False
        width = len(steps) + 1 + min(self._steps // _STEPS_FOR_ONE_MORE, _MOST_STEPS)
        first_score = 0.0
        while wanted.any() and len(steps) < width:
            scores = np.array([order.count_below(wanted) * rate for order, rate in rates.items()])
            scores = np.vstack([scores, np.where(wanted, own_rates, -1)])
            scores[:, steps] = -1
            way, step = divmod(int(scores.argmax()), len(wanted))
            if scores[way, step] < _WORST_STEP * first_score:
                break
            first_score = first_score or scores[way, step]
            steps.append(step)
            wanted[step] = False
            if way < len(rates):
                wanted &= ~list(rates)[way].below(step)
        self._steps += len(steps)
        return np.array(steps)

    def _least_rates(self, systems: Ints) -> Floats:
        """A wanted design that has started looks infeasible, and so has a rate of its own."""
        return np.zeros(len(systems))

    def _guesses(self, limit: int, order: Order) -> Floats | None:
        """Each design's excess over the limit, in tolerances."""
        problem, bounds, column = self._problem, self._bounds, 1 + limit
        started = bounds.started
        if problem.deterministic[column] or len(started) < _FIT_FROM or not has_a_surface(order):
            return None
        variances = bounds.moments.variances(started)[:, column]
        errors = np.sqrt(
            np.maximum(variances, bounds.peer_variances[column]) / bounds.sizes(started)
        )
        excess = bounds.means[started, column] - problem.thresholds[0, limit]
        tolerance = self.tolerances[limit]
        return fitted(order, started, excess / tolerance, errors / tolerance)

    def _rates(self, limit: int, order: Order, guesses: Floats | None) -> tuple[Floats, Floats]:
        """For each design: its chance of a cut for each replication, and that of failing alone."""
        problem, bounds = self._problem, self._bounds
        started = bounds.started
        is_over = bounds.means[started, 1 + limit] > problem.thresholds[0, limit]
        is_over &= ~bounds.passed[started, limit]
        looks_over, looks_within = np.zeros((2, problem.systems), bool)
        looks_over[started[is_over]] = True
        looks_within[started[~is_over]] = True
        passes = order.count_below(looks_within) > 0
        if guesses is None:
            cutting = _chances(order, looks_over, passes) / _COST_OF_A_CUT
        else:
            excess = (_TRUST * np.maximum(guesses, 0) + 1) * self.tolerances[limit]
            costs = _USUAL_QUANTILE**2 * (bounds.peer_variances[1 + limit] / excess / excess + 1)
            cutting = np.where(passes | (guesses <= 0), 0, _CHANCE_OF_A_GUESS / costs)
        cutting[started] = 0
        failing = np.zeros(problem.systems)
        over = started[is_over]
        cutting[over] = ~bounds.cuts[over, limit] / self._cost(over, limit, bounds.weights[over])
        failing[over] = 1 / self._cost(over, limit, 1.0)
        return cutting, failing

    def _cost_to_pass(self, systems: Ints) -> Floats:
        """Roughly. Each mean is first moved one standard error towards its limit."""
        problem, bounds = self._problem, self._bounds
        sizes = bounds.sizes(systems)[:, None]
        variances = np.maximum(bounds.moments.variances(systems), bounds.peer_variances)[:, 1:]
        room = problem.thresholds[0] - bounds.means[systems, 1:] - np.sqrt(variances / sizes)
        room = np.maximum(room, 0) + self.tolerances
        needed = _USUAL_QUANTILE**2 * (variances / room / room) - sizes
        return np.where(bounds.passed[systems], -np.inf, needed).max(axis=1)

    def _cost(self, systems: Ints, limit: int, weights: Floats | float) -> Floats:
        """The replications that a lower bound with this share of the error still needs."""
        bounds, column = self._bounds, 1 + limit
        variances = bounds.moments.variances(systems)[:, column]
        variances = np.maximum(variances, bounds.peer_variances[column])
        quantiles = -ndtri(_USUAL_SHARE * bounds.errors.fails.error * weights)
        excess = bounds.means[systems, column] - bounds.desirable[limit]
        needed = quantiles**2 * (variances / excess / excess + 0.5)
        sizes = bounds.sizes(systems)
        return np.clip(needed - sizes, bounds.sizes(systems, 1) - sizes, 1e30)


def _chances(order: Order, looks_over: Bools, passes: Bools) -> Floats:
    """That each design fails, with no surface, by how many undecided ones lie above it."""
    fails = order.count_above(looks_over) > 0
    undecided = ~fails & ~passes
    above, below = order.count_above(undecided), order.count_below(undecided)
    return np.where(passes, 0, np.where(fails, 1, above / np.maximum(above + below, 1)))
