"""The claim of a short list, and what its bounds say of its order."""

from collections.abc import Iterator, Sequence

from simselect_schemas.wording.lists import Difference, Reach
from simselect_schemas.wording.vocabulary import counted

ORDER_IS_PAIRED = (
    "The order goes by the seeds that two designs both have. Their own means rest on unequal "
    "numbers of replications, so those stand in another order."
)
_MOST_STEPS = 8


def too_many(top: int, designs: int, is_filtered: bool) -> str:
    has = "`where` keeps" if is_filtered else "the job has"
    return f"is {top:,}, but {has} only {counted(designs, 'design')}"


def claim(reach: Reach, in_full: bool) -> str:
    settings = reach.settings
    output = settings.goals[0].output
    by = ""
    if margin := reach.margin(output):
        by = f" by {margin} or more" if reach.is_strict else f" by more than {margin}"
    text = f"no other design{reach.rivals(in_full)} beats a listed one{by} in "
    text += f"mean {output}" if in_full else output
    if settings.constraints:
        text = f"{reach.of_the_listed(in_full)}, and {text}"
    if not in_full:
        return f"{text}."
    fewer = f" Fewer than {settings.top:,} are listed only if there is no other such design."
    return (
        f"{text}.{fewer * bool(settings.constraints)} The listed means lie within their "
        "intervals. The order is by estimates."
    )


def no_more(listed: int, top: int) -> str:
    return f"The list has {listed:,} and not {top:,}, since the limits rule out all other designs."


def neighbours(steps: Sequence[Difference], goal: str) -> Iterator[str]:
    """`steps` are of each place less the next."""
    clear = [at for at, step in enumerate(steps) if step.is_clear]
    for at in clear[:_MOST_STEPS]:
        step = steps[at]
        verb = "ahead of" if (step.low > 0) == (goal == "max") else "behind"
        yield f"Number {at + 1} is {verb} number {at + 2} by {step.size()} in {step.output}."
    if len(clear) > _MOST_STEPS:
        yield f"The bounds also tell {len(clear) - _MOST_STEPS:,} later neighbours apart."
    ties = [at for at, step in enumerate(steps) if step.low == step.high == 0]
    if ties:
        yield f"These tie exactly: {_pairs(ties)}."
    unclear = sorted(set(range(len(steps))) - {*clear, *ties})
    if unclear and len(unclear) == len(steps):
        yield "The bounds tell no neighbours on the list apart, so the order is only an estimate."
    elif unclear:
        yield f"The order of these neighbours is only an estimate: {_pairs(unclear)}."


def _pairs(places: Sequence[int]) -> str:
    named = [f"{at + 1} and {at + 2}" for at in places[:_MOST_STEPS]]
    more = len(places) - len(named)
    return "; ".join(named + [f"and {more:,} more"] * bool(more))
