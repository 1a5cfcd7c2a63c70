"""A list of systems that leaves out nothing that matters. docs/methods.md has the proof.

Each round drafts a list from the estimates, and asks of the bounds whether it will do. It does when
every listed system is ready, and every other is infeasible or *covered*: shown to be no more than δ
beyond the list. That is judged afresh against the list as it then stands, so a system that has
left the list covers nothing. All bounds hold at every moment, so it does not matter how the list
was found.
"""

from abc import abstractmethod

import numpy as np

from simselect.procedures.core.board import INFEASIBLE, INFERIOR, NOBODY, Board
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.bounded import Bounded
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.dormancy import rest_and_wake
from simselect.procedures.ladder.lists.climbing import Climbing
from simselect.procedures.ladder.lists.error_shares import share_out
from simselect.procedures.ladder.lists.rule import Cover, Draft, ListRule, Race
from simselect.procedures.ladder.lists.standings import Standings
from simselect.stats.arrays import Bools, Floats, Ints


class Listing(Bounded):
    """`problem` and `bounds` are of the first objective and the limits. `whole` has all columns."""

    selects_one = False
    share_out = staticmethod(share_out)

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        self.whole, self.board = problem, board
        self.rule: ListRule = problem.terms
        self.standings = Standings(problem, sampler, self._new_bounds)
        first = self.standings.objectives[0]
        super().__init__(first.problem, sampler, board, first.bounds)
        self.zones = problem.indifferences
        nobody = np.empty(0, np.int64)
        self.draft = Draft(nobody, nobody, Cover.none(0, len(self.zones)))
        self._likely = np.zeros(problem.systems)

    @abstractmethod
    def _new_bounds(self, problem: Problem, sampler: Sampler) -> LadderBounds:
        """For one objective's own problem."""

    def leader(self, means: Floats) -> int:
        return NOBODY

    def forecast(self, means: Floats, variances: Floats) -> Floats:
        return self._likely

    @property
    def gaps(self) -> Floats | None:
        """By objective, what the answer claims in place of δ, if the job has no zones."""
        return None

    @property
    def still_open(self) -> Ints:
        """Those of which the answer claims nothing."""
        return np.setdiff1d(self.board.standing(), self.draft.listed)

    def _apply_formulas(self) -> Ints:
        for one in self.standings.objectives[1:]:
            one.bounds.know(self.board.standing(), one.problem.formulas)
        return super()._apply_formulas()

    def _is_anchor(self, systems: Ints) -> Bools:
        has_bounds = (self.standings.lower[systems] > -np.inf).all(axis=1)
        return has_bounds & self.bounds.is_certified(systems)

    def _is_ready(self, systems: Ints) -> Bools:
        """Whether each needs nothing more for itself, to be listed."""
        is_ready = self._is_anchor(systems) & self.bounds.is_certified(systems)
        if self.rule.pins_means:
            is_ready &= self.standings.are_pinned(systems, self.zones)
        return is_ready

    def _race(self, zones: Floats) -> Race:
        everyone, draft = np.arange(self.problem.systems), self.draft
        covered_by = np.full(len(everyone), NOBODY)
        covered_by[draft.others] = np.where(draft.cover.holds(zones), draft.cover.anchors, NOBODY)
        was_listed = np.isin(everyone, draft.listed)
        return Race(self.standings, zones, self._is_anchor(everyone), was_listed, covered_by)

    def _candidates(self) -> Ints:
        """Those that look feasible, and have an estimate on every objective."""
        bounds = self.bounds
        looks_broken = (bounds.means[:, 1:] > self.problem.thresholds[0]) & ~bounds.passed
        is_out = (self.board.state == INFEASIBLE) | (bounds.broken != NOBODY)
        is_unknown = np.isnan(self.standings.scores).any(axis=1)
        return (~(is_out | is_unknown | looks_broken.any(axis=1))).nonzero()[0]

    def _drafted(self, race: Race, listed: Ints) -> Draft:
        others = np.setdiff1d((self.board.state != INFEASIBLE).nonzero()[0], listed)
        draft = Draft(listed, others, self.rule.cover_in_parts(race, listed, others))
        is_complete = race.is_anchor[listed].all() and draft.cover.holds(race.zones).all()
        return self.rule.shortened(race, draft) if is_complete else draft

    def _will_do(self, draft: Draft) -> bool:
        return bool(self._is_ready(draft.listed).all() and draft.cover.holds(self.zones).all())

    def _look(self) -> Climbing:
        """Draft a list from the bounds as they now are."""
        self.standings.refresh()
        self._recall(((self.board.state == INFERIOR) & (self.bounds.broken != NOBODY)).nonzero()[0])
        race = self._race(self.zones)
        self._adopt(self._drafted(race, self.rule.choose(race, self._candidates())))
        climbing = Climbing(race, self.draft, self._is_ready(self.draft.listed))
        self._likely = climbing.likely_counts(self.rule.pins_means)
        return climbing

    def _adopt(self, draft: Draft) -> None:
        """Set aside those that it covers. One that it does not stays aside until it is needed."""
        self.draft, board = draft, self.board
        self._recall(draft.listed)
        is_covered = draft.cover.holds(self.zones)
        self._set_aside(draft.others[is_covered], draft.cover.anchors[is_covered])
        board.because_of[draft.listed] = NOBODY

    def _set_aside(self, systems: Ints, anchors: Ints) -> None:
        board = self.board
        is_new = board.state[systems] != INFERIOR
        for system, anchor in np.column_stack([systems, anchors])[is_new].tolist():
            board.drop_inferior(system, anchor)
        board.because_of[systems] = anchors

    def _recall(self, systems: Ints) -> None:
        recalled = systems[self.board.state[systems] == INFERIOR]
        for system in recalled.tolist():
            self.board.recall(system)
        self._rule_on_feasibility(recalled)

    def _wake(self, systems: Ints) -> None:
        """And let all others rest."""
        self._recall(systems)
        living = self.board.standing()
        rest_and_wake(self.board, living, np.isin(living, systems), NOBODY)

    def _end(self) -> None:
        """Leave the listed systems awake, and note where the answer trusts a lack of variance."""
        draft, standings, board = self.draft, self.standings, self.board
        self._wake(draft.listed)
        is_aside = board.state[draft.others] == INFERIOR
        rivals, anchors = draft.others[is_aside], draft.cover.anchors[is_aside]
        claimed = self.zones if self.gaps is None else np.nextafter(self.gaps, np.inf)
        needs_pair = standings.own_leads(rivals, anchors) >= claimed
        is_flat = (standings.pairs.of(rivals, anchors).is_constant & needs_pair).any(axis=0)
        board.assumed_constant.update(self.whole.objectives[is_flat].tolist())
        for one in standings.objectives:
            is_assumed = one.bounds.assumed_constant
            board.assumed_constant.update(
                one.columns[is_assumed[draft.listed].nonzero()[1]].tolist()
            )
            if is_assumed[rivals, OBJECTIVE].any():
                board.assumed_constant.add(int(one.columns[OBJECTIVE]))
