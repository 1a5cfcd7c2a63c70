"""What a job asks, in plain words."""

from simselect_schemas.job import Constraint, JobSettings


def constraint_text(constraint: Constraint) -> str:
    relation = "at most" if constraint.is_upper_limit else "at least"
    thresholds = " or ".join(f"{threshold:.12g}" for threshold in constraint.thresholds)
    return f"{constraint.output} {relation} {thresholds} (tolerance {constraint.half_width:.12g})"


def question(settings: JobSettings) -> list[str]:
    if goal := settings.objective:
        verb = "Maximise" if goal.goal == "max" else "Minimise"
        aim = f"{verb} {goal.output}; differences under {goal.indifference:.12g} do not matter"
    else:
        aim = "Find the systems that meet every constraint"
    return [aim, *(f"Keep {constraint_text(constraint)}" for constraint in settings.constraints)]
