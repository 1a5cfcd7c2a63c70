"""A procedure's decisions in plain words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from simselect_schemas.progress import Claim, EventKind, Threshold
from simselect_schemas.wording.vocabulary import condition_text, counted

Look = Literal["leads", "tied", "close", "behind", "unsimulated"]


def rests_for_others(look: Look | None) -> str:
    who = "It leads, and rests" if look == "leads" else "It rests"
    return f"{who} while sampling other designs tells more."


@dataclass(frozen=True)
class Narrator:
    """For one job. `thresholds` gives a threshold vector by its place in the preference."""

    claim: Claim
    has_lists: bool
    has_indifference: bool
    thresholds: Callable[[int], list[Threshold]]
    closing: str | None = None

    def reason(
        self, state: str, other: str | None, broken: int | None, look: Look | None = None
    ) -> str | None:
        """Why a design rests or has left: because of `other`, or the constraint `broken`.

        `look` is how its estimate now stands to the other's, where that is known.
        """
        if state == "infeasible":
            return self._broken(broken)
        if state == "inferior":
            return self._lost(other or "another design", look)
        return self._rests(other, look) if state == "dormant" else None

    def _rests(self, other: str | None, look: Look | None) -> str:
        if self.claim == "good_selection":
            return rests_for_others(look)
        who = "It leads for now, and rests" if look == "leads" else "It rests"
        return f"{who} until it is clear whether {other or 'a rival'} meets the limits."

    def _lost(self, other: str, look: Look | None) -> str:
        """No procedure shows that a design which leaves is worse: it may be tied."""
        if look == "tied":
            return f"It ties with {other} on the objective."
        if look == "close":
            return f"It looks as good as {other}, within the indifference."
        if self.claim == "good_selection":
            margin = " by as much as the indifference" if self.has_indifference else ""
            unseen = ", so it was not simulated" if look == "unsimulated" else ""
            return f"It cannot beat {other}{margin}{unseen}."
        return f"It was beaten by {other}." if look == "behind" else f"It did not beat {other}."

    def event(
        self,
        kind: EventKind,
        name: str | None,
        other: str | None,
        detail: int | None,
        contenders: int,
    ) -> str:
        """`detail` is the broken constraint, or the threshold vector that is met or tried next."""
        match kind:
            case "first_stage":
                return "The first stage is complete."
            case "feasible":
                return f"{name} meets the constraints."
            case "infeasible" | "inferior" | "dormant":
                what = "is set to rest" if kind == "dormant" else "is dropped"
                return f"{name} {what}. {self.reason(kind, other, detail)}"
            case "woke":
                return f"{name} wakes, as {other} has left." if other else f"{name} wakes."
            case "restarted" if detail is not None:
                return f"Sampling starts afresh, for {self._vector(detail)}."
            case "restarted":
                return "Sampling starts afresh, to compare the feasible designs."
            case "thresholds_met":
                return f"{name or 'A design'} meets {self._vector(detail or 0)}."
            case "finished" if name:
                return f"{name} is selected."
            case "finished" if self.closing:
                return self.closing
            case "finished":
                return f"Found feasible: {counted(contenders, 'design') if contenders else 'none'}."

    def _broken(self, constraint: int | None) -> str:
        if self.has_lists:
            return "It cannot meet the most preferred thresholds that are within reach."
        if constraint is None:
            return "Taken together, its constrained outputs are beyond their limits."
        threshold = self.thresholds(0)[constraint]
        clearly = "clearly " if self.claim == "good_selection" and threshold.tolerance else ""
        return f"It does not {clearly}meet {condition_text(threshold)}."

    def _vector(self, vector: int) -> str:
        return " and ".join(map(condition_text, self.thresholds(vector)))
