"""What is said of a job that declares which params never hurt a limit."""

from collections.abc import Sequence

from simselect.procedures.core.narrator import Look, Narrator
from simselect_schemas import Constraint
from simselect_schemas.wording.vocabulary import counted

WHY = "The job says which params never hurt its limits, so one design that fails rules out many."
NOT_BY_NAME = "does not go with `improves_with` or `worsens_with`. Leave `procedure` out"
NEEDS_A_KNOWN_OBJECTIVE = (
    "needs an objective that follows from the params, such as a cost under `formulas`"
)
AS_DECLARED = "The job's `improves_with` and `worsens_with` are true of the model's means."
IS_FALSE = "The replications contradict `improves_with` or `worsens_with`."


class CutNarrator(Narrator):
    def reason(
        self, state: str, other: str | None, broken: int | None, look: Look | None = None
    ) -> str | None:
        if state == "infeasible" and other:
            cause = self._broken(broken).removeprefix("It ")
            return f"By what the job declares, it is no better than {other}, which {cause}"
        return super().reason(state, other, broken, look)


def too_irregular(most: int) -> str:
    return (
        f"takes at most {most:,} designs, unless they lie on a grid. Use fewer designs, or fewer "
        "values of each param"
    )


def declared(limit: Constraint) -> str:
    parts = [
        f"more {' or '.join(params)} never makes the mean of {limit.output} {effect}"
        for params, effect in ((limit.improves_with, "worse"), (limit.worsens_with, "better"))
        if params
    ]
    return f"As the job declares, {', and '.join(parts)}."


def cut(short_of: Sequence[str], has_more: bool, condition: str, count: int) -> str:
    """`short_of` are the settings that hold the design back, such as "nurses at most 2"."""
    where = f"With {', '.join(short_of)}" if short_of else "Even with the most of everything"
    however = ", however much else there is" if short_of and has_more else ""
    return (
        f"{where}, no design clearly meets {condition}{however}. That rules out "
        f"{counted(count, 'design')}."
    )


def all_cuts(count: int, simulated: int, designs: int) -> str:
    saved = f", so only {simulated:,} of {designs:,} were simulated" if simulated < designs else ""
    return f"What the job declares ruled out {counted(count, 'design')}{saved}."


def reversal(output: str, above: str, below: str, params: Sequence[str]) -> str:
    return (
        f"{above} does worse on {output} than {below}, though the job declares that it cannot. "
        f"They differ in {' and '.join(params)}. A better design may have been ruled out unseen. "
        "Take the param at fault out of `improves_with` or `worsens_with`, and run the job again."
    )
