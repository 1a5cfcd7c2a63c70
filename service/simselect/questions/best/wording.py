"""The claim of a selection with zones. It says what the theorem says, no more."""

from simselect_schemas import JobSettings
from simselect_schemas.progress import Claim, Threshold
from simselect_schemas.wording.guarantee import bands, meeting

COULD_DECLARE = (
    "Every design that is better than the answer has to be simulated. If more of some params never "
    "hurts a limit, name them in its `improves_with`. One design that fails then rules out many."
)


def claim_in_short(settings: JobSettings, claim: Claim, has_lists: bool, odds: float | None) -> str:
    """It leaves the tolerances' figures to the statement."""
    goal = settings.objective
    assert goal
    meets, clearly = meeting(settings, has_lists)
    lead = f" by {goal.indifference:.12g} or more" if goal.indifference else ""
    if claim == "good_selection" and not settings.constraints:
        return f"no other design is better{lead} in {goal.output}."
    if claim == "good_selection":
        return (
            f"this design {meets}, and no design that {clearly}meets them is better{lead} in "
            f"{goal.output}."
        )
    lead = f" by odds of {odds:.6g} or more" if odds else lead
    if not settings.constraints:
        return f"this is the best design, provided that the best leads all others{lead}."
    if has_lists:
        return (
            f"this design {meets}, and is the best that does, provided that one {clearly}meets "
            f"them and leads the others{lead}."
        )
    return (
        f"this is the best design that meets your limits, provided that the best {clearly}meets "
        f"them and leads the others{lead}."
    )


def claim_text(
    settings: JobSettings,
    claim: Claim,
    thresholds: list[Threshold] | None,
    has_lists: bool,
    odds: float | None,
) -> str:
    """`thresholds` is None while a job with lists has yet to find those that can be met."""
    objective = settings.objective
    meets, breaks = bands(thresholds)
    assert objective
    mean, gap = f"mean {objective.output}", f"{objective.indifference or 0:.12g}"
    best = f"the {'highest' if objective.goal == 'max' else 'lowest'} {mean}"
    if claim == "good_selection":
        near = f"is within {gap} of" if objective.indifference else "has"
        better = (
            f"a {mean} better by {gap} or more" if objective.indifference else f"a better {mean}"
        )
        if not settings.constraints:
            return f"the selected design {near} {best}."
        return (
            f"the selected design does not clearly break a constraint ({breaks}), and no design "
            f"that clearly meets them all ({meets}) has {better}."
        )
    lead = f"at least {gap}" if objective.indifference else "any amount"
    if odds:
        lead = f"a ratio of odds of at least {odds:.6g}"
    closer = "If the race is closer than that, nothing is promised."
    if not settings.constraints:
        return f"the design with {best} is selected, if it leads every other by {lead}. {closer}"
    leads = f"if it leads by {lead} every other design that does not clearly break one ({breaks})"
    if has_lists:
        return (
            "this holds for the most preferred thresholds that any design meets by their "
            f"tolerances: of those designs, the one with {best} is selected, if it leads by {lead} "
            "every other design within tolerance of them; or else a design is selected that is "
            f"within tolerance of thresholds that you prefer. {closer}"
        )
    return (
        f"of the designs that clearly meet the constraints ({meets}), the one with {best} is "
        f"selected, {leads}. {closer}"
    )
