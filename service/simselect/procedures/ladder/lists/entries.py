"""The entries of the procedures that make a list. A problem's `terms` are its `ListRule`."""

from dataclasses import replace

from simselect.procedures.core.narrator import Look, Narrator, rests_for_others
from simselect.procedures.ladder.fixed.on_rows import ON_ROWS
from simselect.procedures.ladder.lists.on_rows import GapsOfRows, ListingOfRows
from simselect.procedures.ladder.lists.simulated import (
    ListingToZones,
    ListingWithinBudget,
    first_count,
)
from simselect.procedures.ladder.procedure import LADDER, refusal
from simselect_schemas.wording.vocabulary import condition_text


class ListNarrator(Narrator):
    def _rests(self, other: str | None, look: Look | None) -> str:
        return rests_for_others(look)

    def _lost(self, other: str, look: Look | None) -> str:
        if self.claim == "top":
            return f"It cannot beat a listed design{self._margin()}."
        return f"On the curve, {other} stands in for it."

    def _margin(self) -> str:
        return " by as much as the indifference" * self.has_indifference

    def _broken(self, constraint: int | None) -> str:
        assert constraint is not None
        threshold = self.thresholds(0)[constraint]
        clearly = "clearly " * bool(threshold.tolerance)
        return f"It does not {clearly}meet {condition_text(threshold)}."


class GapsNarrator(ListNarrator):
    def _margin(self) -> str:
        return " by more than the gap"


TO_ZONES = replace(
    LADDER,
    name="list",
    summary="Bounds on every design that hold together, until a list of designs misses nothing.",
    source="simselect's own; see docs/methods.md",
    build=ListingToZones,
    revision=1,
    first_count=first_count,
    refusal=lambda problem: refusal(problem.with_one_objective(0, problem.limits)[0]),
    narrator=ListNarrator,
    closing="The list is complete.",
)
WITHIN_BUDGET = replace(
    TO_ZONES, build=ListingWithinBudget, narrator=GapsNarrator, more_by="raise the `budget`"
)
OF_ROWS = replace(
    TO_ZONES,
    name=ON_ROWS.name,
    build=ListingOfRows,
    assumptions=ON_ROWS.assumptions,
    first_count=ON_ROWS.first_count,
    more_by=ON_ROWS.more_by,
)
GAPS_OF_ROWS = replace(OF_ROWS, build=GapsOfRows, narrator=GapsNarrator)
