"""What a job with a budget and no zones has shown. Bounds are rounded outwards."""

import math
from typing import NamedTuple

from simselect.procedures.core.narrator import Look, Narrator, rests_for_others
from simselect_schemas.goals import Objective
from simselect_schemas.progress import ProvedBound, Tighter
from simselect_schemas.wording.rounding import outwards
from simselect_schemas.wording.vocabulary import counted

WHY = "The job has a budget and no zones, so it spends that and says how close it has come."
NOTHING_SHOWN = "The replications were too few to show anything, so this design is only a guess."


class Shown(NamedTuple):
    gap: float | None
    bounds: list[ProvedBound]

    @property
    def is_empty(self) -> bool:
        return self.gap is None and all(bound.value is None for bound in self.bounds)


def bound_text(bound: ProvedBound, limit: float) -> str:
    """With as many digits as tell the bound from the limit."""
    assert bound.value is not None
    closeness = abs(bound.value) / (abs(bound.value - limit) or math.inf)
    digits = min(max(3, 2 + math.ceil(math.log10(closeness or 1))), 12)
    value = outwards(bound.value, bound.relation == "at_most", digits)
    return f"{bound.output} {bound.relation.replace('_', ' ')} {value}"


def claim_text(goal: Objective, limits: list[float], shown: Shown | None) -> str:
    """`shown` is None until the job ends."""
    others = "design that meets the limits" if limits else "design"
    if shown is None or shown.is_empty:
        bounds = "the selected design's means lie within their reported bounds, and "
        return f"{bounds * bool(limits)}no {others} is better by more than the reported gap."
    pairs = zip(shown.bounds, limits, strict=True)
    means = [bound_text(bound, limit) for bound, limit in pairs if bound.value is not None]
    parts = [f"the selected design has a mean {' and a mean '.join(means)}"] * bool(means)
    if shown.gap is not None:
        by = f" by more than {outwards(shown.gap)}" if shown.gap else ""
        parts.append(f"no {others} has a mean {goal.output} that is better{by}")
    unshown = [bound.output for bound in shown.bounds if bound.value is None]
    unshown += ["how much better another design may be"] * (shown.gap is None)
    rest = f"; the replications were too few to bound {' or '.join(unshown)}" * bool(unshown)
    return f"{', and '.join(parts)}{rest}."


def in_short(goal: Objective, limits: list[float], shown: Shown | None) -> str:
    if shown is None or shown.is_empty:
        return "the answer says how much better than the selected design another may be."
    if shown.gap is None or any(bound.value is None for bound in shown.bounds):
        return claim_text(goal, limits, shown)
    by = f"by more than {outwards(shown.gap)} " if shown.gap else ""
    if not limits:
        return f"no other design is better {by}in {goal.output}."
    pairs = zip(shown.bounds, limits, strict=True)
    loose = [bound_text(bound, limit) for bound, limit in pairs if not bound.meets_limit]
    own, them = "meets your limits", "them"
    if loose:
        own, them = f"has a mean {' and '.join(loose)}, which may miss your limit", "the limits"
    return f"this design {own}, and no design that meets {them} is better {by}in {goal.output}."


def still_open(names: list[str], count: int, has_limits: bool) -> str:
    design = "a design that meets the limits" if has_limits else "another design"
    others = f"{counted(count, 'other design')} may still be the best, such as {names[0]}"
    it_is = "one of them"
    if count == 1:
        others = f"One other design may still be the best: {names[0]}"
        it_is = "that one"
    return (
        f"{others}. If {design} beats the selected one, then by the guarantee the best is {it_is}."
    )


def tighter_text(tighter: Tighter, shown: Shown) -> str:
    zones = [f"an indifference of {tighter.indifference:g}"] if tighter.indifference else []
    zones += [f"a tolerance of {zone:g} on {output}" for output, zone in tighter.tolerances.items()]
    answer = "A guaranteed answer" if shown.gap is None else "An answer about twice as tight"
    listed = " and ".join(filter(None, (", ".join(zones[:-1]), zones[-1])))
    return (
        f"{answer} may take roughly {tighter.observations:,} replications in all. "
        f"That is with {listed}."
    )


def small_budget(budget: int, least: int) -> str:
    return (
        f"A budget of {budget:,} replications is too small to show anything about so many designs. "
        f"That takes {least:,} at the very least. With less, the answer is only a guess."
    )


def needs_zones(procedure: str) -> str:
    return f"{procedure} needs an indifference and tolerances. Give those, or leave `procedure` out"


class GapNarrator(Narrator):
    def _rests(self, other: str | None, look: Look | None) -> str:
        if other and look != "leads":
            return "It rests, and may still be the best."
        return rests_for_others(look)

    def _lost(self, other: str, look: Look | None) -> str:
        if look == "tied":
            return super()._lost(other, look)
        return f"It was set aside in favour of {other}."
