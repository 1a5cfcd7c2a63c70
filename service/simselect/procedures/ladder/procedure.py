"""The ladder: selection by confidence bounds at growing sample sizes.

Source: simselect's own. docs/methods.md has the proof, and numbers the steps as they are here.

Guarantee: with probability 1 − α, for any true means, the selected system is not unacceptable, and
no desirable system leads it by δ. That is proved for normal, 0/1 and known outputs.

A system is *certified* once its constraints have passed and it has a lower bound L on its
objective. The *champion* is the certified system with the highest L, and the *bar* lies δ above
that. A system whose upper bound U falls below the bar is dismissed. The job ends when a certified
system has no *rival* left: none that could be δ better, by U and L or by their pair. The proof does
not depend on who climbs when, so `climbing` is free to aim at few observations.
"""

from collections.abc import Generator

import numpy as np

from simselect.procedures.base import NORMAL_OUTPUTS, Entry
from simselect.procedures.core.board import INFERIOR, NOBODY, Board
from simselect.procedures.core.forecast import likely_best, violations
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Demand, OutOfBudget, Sampler, Steps
from simselect.procedures.ladder.bounded import Bounded
from simselect.procedures.ladder.bounds import LadderBounds, rungs_for
from simselect.procedures.ladder.climbing import WISHED_SYSTEMS, Climbing, Race, front_width
from simselect.procedures.ladder.dormancy import MOST_SYSTEMS_WITH_DORMANCY_EVENTS, rest_and_wake
from simselect.procedures.ladder.rules import LATEST, Rules
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE
from simselect_schemas import FieldError
from simselect_schemas.limits import MAX_SYSTEMS


class Ladder(Bounded):
    def __init__(
        self, problem: Problem, sampler: Sampler, board: Board, rules: Rules = LATEST
    ) -> None:
        super().__init__(problem, sampler, board, self._new_bounds(problem, sampler, board), rules)
        self._climbing = Climbing(problem, sampler, self.bounds)
        self._recalled_for = NOBODY  # the leader whose rivals the bar may not dismiss

    def _new_bounds(self, problem: Problem, sampler: Sampler, board: Board) -> LadderBounds:
        return LadderBounds(problem, sampler, board, rungs_for(problem), self.share_out(problem))

    def run(self) -> Steps:
        bounds, board = self.bounds, self.board
        yield from self._start()
        if board.contenders and bounds.needs_scout:
            yield from self._scout()
        while board.contenders:
            race = self._race(self._apply_the_bar())
            leader = int(race.living[0])
            # Step 4: stop when a certified leader has no rival.
            if not race.rivals.any() and bounds.is_certified(race.living[:1])[0]:
                if self._recall(leader):
                    continue
                self._select(leader)
                break
            # Step 5: some climb a rung, and the others are dormant.
            climbs = self._climbing.choose(race)
            rest_and_wake(board, race.living, climbs, leader)
            climbers = race.living[climbs]
            later = self._climbing.likely_next(race, climbs)
            yield from self.sampler.take(climbers, bounds.sizes(climbers, 1), 0.5, later)
            self._rule_on_feasibility(bounds.climb(climbers))

    def _start(self) -> Steps:
        """Take the lowest rung of every system, or just learn its objective if that is known."""
        problem, bounds, board = self.problem, self.bounds, self.board
        systems = self._apply_formulas()
        count = _first_count(problem)
        yield from self.sampler.take(systems, count, growth=1.0)
        if problem.baseline is not None:
            yield from self.sampler.take(np.array([problem.baseline]), problem.first_stage)
        board.record("first_stage")
        if not count or not len(systems):
            return
        if problem.deterministic[OBJECTIVE]:
            rows = self.sampler.read_many(systems, 0, 1)[:, 0]
            bounds.know(systems, np.where(problem.deterministic, rows, np.nan))
        else:
            bounds.climb(systems)
            self._luck.note_correlation(systems, count)
        self._rule_on_feasibility(systems)

    def _scout(self) -> Steps:
        """Run the likeliest winner up to a trusted size, to show noise that small samples miss."""
        problem, bounds = self.problem, self.bounds
        if not problem.deterministic[OBJECTIVE]:
            scout = likely_best(problem, self.board, bounds.means)
        elif self._rules.scouts_a_likely_winner:
            scout = yield from self._start_until_one_may_pass()
        else:
            scout = int(self._by_objective()[0])
        if scout == NOBODY or not bounds.needs_scout:
            return
        living = self._by_objective()
        climbs, sizes = living == scout, bounds.rungs.sizes
        rest_and_wake(self.board, living, climbs, scout)
        later = self._climbing.likely_next(Race(living, ~climbs, np.empty(0)), climbs)
        yield from self.sampler.take(living[climbs], sizes[sizes >= TRUSTED_SIZE][0], 0.5, later)
        while bounds.needs_scout:
            judged = bounds.climb(living[climbs])
        self._rule_on_feasibility(judged)

    def _start_until_one_may_pass(self) -> Generator[Demand | OutOfBudget, None, int]:
        """With a known objective: the best system that is within a standard error of passing.

        All that are better have to start anyway. If there is none, it is the nearest miss.
        """
        problem, bounds, board = self.problem, self.bounds, self.board
        order, tried = self._by_objective(), 0
        while tried < len(order):
            front = order[tried : tried + front_width(tried)]
            tried += len(front)
            living = board.standing()
            rest_and_wake(board, living, np.isin(living, front), int(front[0]))
            later = order[tried : tried + WISHED_SYSTEMS]
            yield from self.sampler.take(front, bounds.sizes(front, 1), 0.5, later)
            self._rule_on_feasibility(bounds.climb(front))
            errors = np.sqrt(bounds.moments.variances(front) / bounds.sizes(front)[:, None])
            may_pass = (violations(problem, board, bounds.means[front] - errors) < 1).all(axis=1)
            may_pass &= bounds.broken[front] == NOBODY
            if may_pass.any():
                return int(front[may_pass.argmax()])
        return likely_best(problem, board, bounds.means)

    def _apply_the_bar(self) -> int:
        """Step 2: drop the systems below the bar, and return the champion."""
        bounds, living = self.bounds, self.board.standing()
        certified = living[bounds.is_certified(living)]
        if not len(certified):
            return NOBODY
        champion = int(certified[bounds.lower[certified].argmax()])
        dismissed = living[~self._reaches(living, champion) & (living != champion)]
        if self._recalled_for != NOBODY:
            dismissed = dismissed[~self._rivals(dismissed, self._recalled_for)[0]]
        for system in dismissed.tolist():
            self.board.drop_inferior(system, champion)
        return champion

    def _race(self, champion: int) -> Race:
        """Step 3: rank the living systems, and find the leader's rivals."""
        living = self.board.standing()
        scores = self._luck.scores(living)
        if champion != NOBODY:
            scores[~self._reaches(living, champion) & (living != champion)] = -np.inf
        living = living[np.argsort(-scores, kind="stable")]
        leader = int(living[0])
        if leader != self._recalled_for:
            self._recalled_for = NOBODY
        return Race(living, *self._rivals(living, leader))

    def _rivals(self, systems: Ints, leader: int) -> tuple[Bools, Floats]:
        """Which could be δ better than the leader, and the half-widths of their pairs with it."""
        rivals = self._reaches(systems, leader) & (systems != leader)
        widths = np.full(len(systems), np.inf)
        if self._pairs and self.bounds.is_certified(np.array([leader]))[0]:
            leads = self._pairs.leads(systems[rivals], leader, self.problem.delta)
            widths[rivals] = leads.widths
            rivals[rivals] = leads.upper >= self.problem.delta
        return rivals, widths

    def _reaches(self, systems: Ints, other: int) -> Bools:
        """Whether U ≥ the other's L + δ, in a form that a δ below L's last digit survives."""
        return self.bounds.upper[systems] - self.bounds.lower[other] >= self.problem.delta

    def _recall(self, leader: int) -> bool:
        """Bring back the dismissed systems that are rivals of this leader, if there are any.

        They fell below the champion's bar, and the leader may be δ worse than the champion. Two
        such steps must not add up.
        """
        dismissed = (self.board.state == INFERIOR).nonzero()[0]
        rivals = dismissed[self._rivals(dismissed, leader)[0]]
        for system in rivals.tolist():
            self.board.recall(system)
        self._recalled_for = leader
        return bool(len(rivals))


def _first_count(problem: Problem) -> int:
    if problem.deterministic[OBJECTIVE]:
        return int(np.isnan(problem.formulas[0, OBJECTIVE]))
    return int(rungs_for(problem).sizes[0])


def refusal(problem: Problem) -> FieldError | None:
    desirable = problem.thresholds[0] - problem.tolerances
    outside = (problem.binary & ~problem.deterministic)[1:] & (
        (desirable < -1e-12) | (desirable > 1)
    )
    if outside.any():
        return FieldError(
            field=f"constraints[{outside.argmax()}].tolerance",
            message="puts the desirable zone of a binary output outside 0 to 1. Make it smaller",
        )
    return None


LADDER = Entry(
    name="ladder",
    summary="Confidence bounds on each mean at growing sample sizes. Needs few set-ups, and no "
    "lead of the best design.",
    source="simselect's own; see docs/methods.md",
    build=Ladder,
    revision=3,
    claim="good_selection",
    assumptions=(NORMAL_OUTPUTS,),
    proved_for_binary=True,
    guards_against_skew=True,
    waits_for_rare_events=True,
    prefers_common_seeds=True,
    first_count=_first_count,
    most_with_rest_logged=MOST_SYSTEMS_WITH_DORMANCY_EVENTS,
    max_systems=MAX_SYSTEMS,
    refusal=refusal,
)
