"""What is said of a comparison."""

from collections.abc import Sequence

from simselect.procedures.core.narrator import Look, Narrator
from simselect_schemas.progress import Interval
from simselect_schemas.wording.intervals import difference_text
from simselect_schemas.wording.rounding import significant
from simselect_schemas.wording.vocabulary import counted

WHY = "The job compares its designs."
NOT_BY_NAME = "does not go with `compare`, which has its own. Leave `procedure` out"
FEW = "Some samples are too small to show that their outputs are normal."
WELCH = "Differences between designs with no seeds in common have Welch's intervals."
ROUGH = "Some intervals are rough."
_MOST_NAMED = 3


class ComparisonNarrator(Narrator):
    def _rests(self, other: str | None, look: Look | None) -> str:
        return "Its intervals are narrow enough for now."


def needs_a_number(output: str) -> str:
    return (
        f"The indifference of {output!r} is a percentage of a mean that may well be 0. Give it as "
        "a number, and run the job again based on this one."
    )


def small_budget(least: int) -> str:
    return f"must be at least {least:,}: two replications of each design in each scenario"


def claim_in_full(has_baseline: bool, is_simultaneous: bool, has_rough: bool, fixed: bool) -> str:
    what = "mean, or difference from the baseline" if has_baseline else "mean"
    which = "that is not marked rough " if has_rough else ""
    claim = f"any one interval {which}holds its true {what}. They do not all hold together."
    if is_simultaneous:
        claim = f"every interval {which}holds its true {what}, all at once."
    if fixed:
        claim += (
            " That is for a number of replications that was fixed beforehand. Adding more until a "
            "verdict appears would void it."
        )
    return claim


def claim_in_short(is_simultaneous: bool, has_rough: bool) -> str:
    but = ", but for the rough ones" if has_rough else ""
    if is_simultaneous:
        return f"all the intervals hold together{but}."
    return f"each interval holds by itself{but}. Among many, some are likely to miss."


def in_these(fewest: int, most: int) -> str:
    runs = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    return f"In these {runs} runs of each design"


def could_miss(fewest: int) -> str:
    one_in = max(int(significant(fewest / 3, 2)), 2)
    return (
        f"So few runs could miss an event rarer than about one in {one_in:,}, and such an event "
        "could change any verdict."
    )


def overall(opening: str | None, baseline: str, counts: dict[str, int], total: int) -> str:
    parts = [f"{count:,} {verdict}" for verdict, count in counts.items()]
    text = (
        f"of the {counted(total, 'difference')} from the baseline ({baseline}): {_listed(parts)}."
    )
    return f"{opening}, {text}" if opening else text[0].upper() + text[1:]


def only_means(opening: str | None, has_several: bool) -> str:
    text = "each mean has an interval."
    if has_several:
        text += " Name a `baseline` to get differences and verdicts."
    return f"{opening}, {text}" if opening else text[0].upper() + text[1:]


def largest_change(interval: Interval, changed: int, designs: int) -> str:
    """`changed` of the `designs` differ clearly from the baseline in this output."""
    where = f", with {interval.scenario}" if interval.scenario else ""
    who = f"{changed:,} of {counted(designs, 'design')} {'changes' if changed == 1 else 'change'}"
    if designs == 1:
        who = "The other design changes"
    return (
        f"{who} {interval.output}. The largest change is that of {interval.name}{where}: "
        f"{difference_text(interval)}."
    )


def unchanged(outputs: Sequence[str], are_same: bool) -> str:
    if are_same:
        return f"No design changes {_some(outputs)} by more than the indifference."
    return f"No design is shown to change {_some(outputs)}."


def also_changed(outputs: Sequence[str]) -> str:
    return f"Some designs also change {_some(outputs)}."


def harms(outputs_by_design: dict[str, list[str]], more: int) -> str:
    parts = [f"{name}, on {_some(outputs)}" for name, outputs in outputs_by_design.items()]
    if more:
        parts.append(f"and {counted(more, 'other design')}")
    return f"Worse than the baseline: {'; '.join(parts)}."


def exactly_zero(count: int) -> str:
    return (
        f"On the same seeds, {counted(count, 'difference')} came to exactly 0. Such a result is "
        "rough, and its interval borrows the other designs' noise, since a rare run may yet differ."
    )


def same_in_all_scenarios() -> str:
    return "Every verdict is the same in all scenarios."


def by_scenario(name: str, output: str, verdicts: dict[str, list[str]]) -> str:
    parts = [f"{verdict} with {_some(scenarios)}" for verdict, scenarios in verdicts.items()]
    return f"For {name}, the verdict on {output} depends on the scenario: {'; '.join(parts)}."


def more_differ(count: int) -> str:
    return f"So {'does' if count == 1 else 'do'} {counted(count, 'other verdict')}."


def rough(count: int, total: int, outputs: Sequence[str]) -> str:
    return (
        f"{count:,} of the {total:,} results are marked rough, in {_some(outputs)}. Their samples "
        "are too small for outputs so skewed or so often tied, and their intervals may not hold."
    )


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return _listed([*names[:_MOST_NAMED], f"{rest:,} more"] if rest > 0 else names)


def _listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
