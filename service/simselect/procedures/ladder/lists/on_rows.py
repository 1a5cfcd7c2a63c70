"""A list from a table of results: one look, and if that does not settle it, the rows to add."""

import numpy as np

from simselect.procedures.core.problem import NO_ZONE, Problem
from simselect.procedures.core.sampler import NEVER, OutOfBudget, Sampler, Steps
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.fixed.on_rows import ROUND_SIZES
from simselect.procedures.ladder.fixed.row_bounds import TableBounds
from simselect.procedures.ladder.lists.gaps import ListingWithGaps
from simselect.procedures.ladder.lists.listing import Listing
from simselect.stats.arrays import Floats
from simselect.stats.bounds import TRUSTED_SIZE, fixed_rungs_of

# Each round is the user's own work, so it asks for more than the likeliest need. But estimates
# from few rows are poor, so no sample grows more than so many times at once.
_MARGIN, _LEAST_GROWTH, _MOST_GROWTH = 1.3, 1.5, 7
_FEWEST_FOR_A_ROUND = 20


class ListingOfRows(Listing):
    def _new_bounds(self, problem: Problem, sampler: Sampler) -> LadderBounds:
        rungs = fixed_rungs_of(ROUND_SIZES, problem.first_stage, problem.first_stage)
        return TableBounds(problem, sampler, rungs, self.share_out(self.whole))

    def run(self) -> Steps:
        sampler, everyone = self.sampler, np.arange(self.problem.systems)
        self._apply_formulas()
        sampler.allowance = NEVER
        yield from sampler.take(everyone, sampler.available(everyone))
        self.board.record("first_stage")
        for one in self.standings.objectives:
            assert isinstance(one.bounds, TableBounds)
            yield from one.bounds.read()
        self._rule_on_feasibility(everyone)
        counts = self._counts_wanted()
        self.wanted = np.maximum(self.bounds.rungs.rounded_up(counts), sampler.taken)
        while counts.any():
            yield OutOfBudget()
        self._end()

    def _counts_wanted(self) -> Floats:
        """Each system's count for the next look. All are 0 if the list will do."""
        climbing = self._look()
        if self._will_do(self.draft) or self._finds_another_list():
            return np.zeros(self.problem.systems)
        taken, in_the_way = self.sampler.taken, climbing.in_the_way()
        self._recall(in_the_way)
        counts = np.where(self._likely > taken, _MARGIN * self._likely, 0)
        counts = np.minimum(counts, _MOST_GROWTH * np.maximum(taken, self._fewest))
        least = np.maximum(_LEAST_GROWTH * taken[in_the_way], self._fewest)
        counts[in_the_way] = np.maximum(counts[in_the_way], least)
        return counts

    @property
    def _fewest(self) -> int:
        """That a round asks of a system."""
        return max(self.problem.first_stage, _FEWEST_FOR_A_ROUND)

    def _finds_another_list(self) -> bool:
        """Among the systems that are ready: as the rule would thin them, or else unthinned."""
        candidates, race = self._candidates(), self._race(self.zones)
        ready = candidates[self._is_ready(candidates)]
        for chooser in (race, self._race(np.full(len(self.zones), NO_ZONE))):
            draft = self._drafted(race, self.rule.choose(chooser, ready))
            if self._will_do(draft):
                self._adopt(draft)
                return True
        return False


class GapsOfRows(ListingWithGaps, ListingOfRows):
    def _counts_wanted(self) -> Floats:
        """The least that gives every bound which a statement needs."""
        taken, standings = self.sampler.taken, self.standings
        self._set_zones(max(int(taken.max()), TRUSTED_SIZE))
        self._look()
        likely = self.draft.listed
        self._settle()
        counts = np.zeros(len(taken))
        left_open = self.still_open
        unbounded = left_open[(standings.upper[left_open] == np.inf).any(axis=1)]
        counts[unbounded] = np.maximum(2 * taken[unbounded], self._fewest)
        if not len(likely):  # none looks feasible, so only a large sample can tell
            likely = self.board.standing()
        elif not len(left_open) and self._is_anchor(self.draft.listed).all():
            return counts
        lacking = likely[~self._is_anchor(likely)]
        least = standings.certifies_from[lacking]
        counts[lacking] = np.maximum(_LEAST_GROWTH * taken[lacking], least)
        return counts
