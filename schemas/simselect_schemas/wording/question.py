"""What a job asks, in plain words."""

from simselect_schemas.goals import Constraint
from simselect_schemas.wording.vocabulary import tolerance_text


def constraint_text(constraint: Constraint) -> str:
    relation = "at most" if constraint.is_upper_limit else "at least"
    thresholds = " or ".join(f"{threshold:.12g}" for threshold in constraint.thresholds)
    return f"{constraint.output} {relation} {thresholds}{tolerance_text(constraint.half_width)}"
