"""A procedure's decisions in plain words."""

from collections.abc import Callable
from dataclasses import dataclass

from simselect_schemas.progress import Claim, EventKind, Threshold
from simselect_schemas.wording.vocabulary import condition_text


@dataclass(frozen=True)
class Narrator:
    """For one job. `thresholds` gives a threshold vector by its place in the preference."""

    claim: Claim
    has_lists: bool
    has_indifference: bool
    thresholds: Callable[[int], list[Threshold]]

    def reason(self, state: str, other: str | None, broken: int | None) -> str | None:
        """Why a system is dormant or has left: because of `other`, or the constraint `broken`."""
        has_no_pairs = self.claim == "good_selection"
        if state == "infeasible":
            return self._broken(broken)
        if state == "inferior" and has_no_pairs:
            # The ladder never says that the dismissed system is worse.
            margin = " by as much as the indifference" if self.has_indifference else ""
            return f"It cannot beat {other}{margin}."
        if state == "inferior":
            return f"It was beaten by {other}." if other else "It was beaten."
        if state == "dormant" and has_no_pairs:
            return "It rests while sampling other systems tells more."
        if state == "dormant":
            return (
                f"It was beaten by {other}, and rests until it is clear whether that is feasible."
            )
        return None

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
                what = "is dormant" if kind == "dormant" else "is dropped"
                return f"{name} {what}. {self.reason(kind, other, detail)}"
            case "woke":
                return f"{name} wakes, as {other} has left." if other else f"{name} wakes."
            case "restarted" if detail is not None:
                return f"Sampling starts afresh, for {self._vector(detail)}."
            case "restarted":
                return "Sampling starts afresh, to compare the feasible systems."
            case "thresholds_met":
                return f"{name or 'A system'} meets {self._vector(detail or 0)}."
            case "finished" if name:
                return f"{name} is selected."
            case "finished":
                return (
                    f"{contenders:,} feasible systems remain."
                    if contenders
                    else "No system is feasible."
                )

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
