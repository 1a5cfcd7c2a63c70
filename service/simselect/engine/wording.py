"""Decisions in plain words."""

from simselect.engine.definition import Definition
from simselect.procedures.board import NOBODY
from simselect.store.records import EventRow


def reason(definition: Definition, state: str, because_of: int, broken: int) -> str | None:
    """Why a system is dormant or has left."""
    other = None if because_of == NOBODY else definition.roster.name(because_of)
    has_no_pairs = definition.entry.claim == "good_selection"
    if state == "infeasible":
        return _broken(definition, broken)
    if state == "inferior" and has_no_pairs:
        # The ladder never says that the dismissed system is worse.
        return f"It cannot beat {other} by as much as the indifference."
    if state == "inferior":
        return f"It was beaten by {other}." if other else "It was beaten."
    if state == "dormant" and has_no_pairs:
        return "It rests while sampling other systems tells more."
    if state == "dormant":
        return f"It was beaten by {other}, and rests until it is clear whether that is feasible."
    return None


def message(definition: Definition, event: EventRow) -> str:
    name = None if event.system == NOBODY else definition.roster.name(event.system)
    match event.kind:
        case "first_stage":
            return "The first stage is complete."
        case "feasible":
            return f"{name} meets the constraints."
        case "infeasible" | "inferior" | "dormant":
            what = "is dormant" if event.kind == "dormant" else "is dropped"
            return (
                f"{name} {what}. {reason(definition, event.kind, event.because_of, event.detail)}"
            )
        case "woke" if event.because_of != NOBODY:
            return f"{name} wakes, as {definition.roster.name(event.because_of)} has left."
        case "woke":
            return f"{name} wakes."
        case "restarted" if event.detail != NOBODY:
            return f"Sampling starts afresh, for {_thresholds(definition, event.detail)}."
        case "restarted":
            return "Sampling starts afresh, to compare the feasible systems."
        case "thresholds_met":
            return f"{name or 'A system'} meets {_thresholds(definition, event.detail)}."
        case "finished" if name:
            return f"{name} is selected."
        case "finished":
            return (
                f"{event.contenders:,} feasible systems remain."
                if event.contenders
                else "No system is feasible."
            )


def _broken(definition: Definition, constraint: int) -> str:
    if len(definition.problem.thresholds) > 1:
        return "It cannot meet the most preferred thresholds that are within reach."
    if constraint == NOBODY:
        return "Taken together, its constrained outputs are beyond their limits."
    threshold = definition.canonical.thresholds(0)[constraint]
    limit = f"{threshold.output} {threshold.relation.replace('_', ' ')} {threshold.value:.12g}"
    if definition.entry.claim == "good_selection":
        return f"It does not clearly meet {limit}."
    return f"It does not meet {limit}."


def _thresholds(definition: Definition, vector: int) -> str:
    return " and ".join(
        f"{t.output} {t.relation.replace('_', ' ')} {t.value:.12g}"
        for t in definition.canonical.thresholds(vector)
    )
