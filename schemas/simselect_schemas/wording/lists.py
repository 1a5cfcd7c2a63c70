"""What is said of an answer that lists several designs. Bounds are rounded outwards."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from simselect_schemas.job import JobSettings
from simselect_schemas.progress import ListedDesign, Result, Threshold
from simselect_schemas.wording.explanation import some_names
from simselect_schemas.wording.guarantee import bands
from simselect_schemas.wording.layout import Section
from simselect_schemas.wording.rounding import (
    exactly,
    in_a_sentence,
    outwards,
    places_for,
    span_text,
)
from simselect_schemas.wording.vocabulary import counted, estimate_text

WHY = "The answer is a list of designs, so the bounds on all of them hold together."
NOT_BY_NAME = "must be left out: only the ladder's bounds can make a list of designs"
NO_DECLARATIONS = "does not go with `objectives` or `top`. Leave it out"
NEEDS_ONE_LIMIT = "must have one limit beside `objectives` or `top`, not a list"
NOTHING_SHOWN = "The replications were too few to show anything, so this list is only a guess."
_MOST_ROWS, _MOST_COLUMNS = 40, 6


def joined(parts: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


class Reach(ABC):
    """The parts of a claim that depend on whether the job has zones."""

    settings: JobSettings

    @abstractmethod
    def margin(self, output: str) -> str | None:
        """The figure by which a design may lie beyond the list. None if by nothing."""

    @property
    @abstractmethod
    def is_strict(self) -> bool:
        """Whether a design lies beyond the list by less than the margin, and not just no more."""

    @abstractmethod
    def of_the_listed(self, in_full: bool) -> str:
        """What holds of their limits."""

    @abstractmethod
    def rivals(self, in_full: bool) -> str:
        """Follows "design": those of which the claim speaks."""


@dataclass(frozen=True)
class WithinZones(Reach):
    settings: JobSettings
    limits: list[Threshold]
    is_strict = True

    def margin(self, output: str) -> str | None:
        zone = next(goal.indifference for goal in self.settings.goals if goal.output == output)
        return exactly(zone) if zone else None

    def of_the_listed(self, in_full: bool) -> str:
        if in_full:
            return f"no listed design clearly breaks a constraint ({bands(self.limits)[1]})"
        within = " to within the tolerance" * any(limit.tolerance for limit in self.limits)
        return f"each listed design meets your limits{within}"

    def rivals(self, in_full: bool) -> str:
        if not self.limits:
            return ""
        if in_full:
            return f" that clearly meets them all ({bands(self.limits)[0]})"
        return f" that {'clearly ' * any(limit.tolerance for limit in self.limits)}meets them"


@dataclass(frozen=True)
class WithinGaps(Reach):
    settings: JobSettings
    result: Result | None  # None until the job ends
    is_strict = False

    def margin(self, output: str) -> str | None:
        if not self.result:
            return "the reported gap"
        return outwards(gap) if (gap := self.result.gaps[output]) else None

    def of_the_listed(self, in_full: bool) -> str:
        designs = self.result.designs if self.result else []
        unshown = sum(not all(bound.meets_limit for bound in one.bounds) for one in designs)
        if designs and not unshown:
            return "each listed design meets your limits"
        doubt = f" ({unshown:,} of them may miss one)" * bool(unshown)
        return f"the listed designs stand to your limits as their bounds say{doubt}"

    def rivals(self, in_full: bool) -> str:
        meets = " that meets the limits" * bool(self.settings.constraints)
        if not self.result:
            return f"{meets}, apart from any that stay open,"
        if count := self.result.still_open_count:
            return f"{meets}, apart from the {count:,} still open,"
        return meets


class Difference(NamedTuple):
    """One design's mean of an objective less another's, with bounds that the guarantee covers."""

    output: str
    amount: float
    low: float
    high: float
    is_known: bool

    @property
    def is_clear(self) -> bool:
        return self.low > 0 or self.high < 0

    def size(self) -> str:
        """Of one that is clear, without its sign."""
        if self.is_known:
            return in_a_sentence(abs(self.amount), True)
        least, most = sorted((abs(self.low), abs(self.high)))
        return (
            span_text(least, most)
            if math.isfinite(most)
            else f"at least {outwards(least, False, 2)}"
        )

    def text(self) -> str:
        """Such as: stay falls by 38 to 45."""
        if self.is_clear:
            return f"{self.output} {'rises' if self.low > 0 else 'falls'} by {self.size()}"
        if self.low == self.high:
            return f"{self.output} stays as it is"
        if not math.isfinite(self.high - self.low):
            return f"the change in {self.output} is not known"
        return f"{self.output} may rise or fall ({span_text(self.low, self.high)})"


def baseline_is_listed(name: str) -> str:
    return f"The baseline ({name}) is on the list."


def from_the_baseline(baseline: str, listed: str, changes: Sequence[Difference]) -> str:
    return (
        f"The baseline ({baseline}) is not on the list. From it to a listed design ({listed}), "
        f"{joined([change.text() for change in changes])}."
    )


def ruled_out(count: int) -> str:
    return f"The limits ruled out {counted(count, 'design')}."


def near_a_limit(names: Sequence[str], count: int) -> str:
    who = "One listed design lies" if count == 1 else f"{count:,} listed designs lie"
    return f"{who} close to a limit, and may be just beyond it: {some_names(names, count)}."


def too_few(least: int) -> str:
    return (
        f"A listed design needs {least:,} replications at least before anything is shown of it, "
        "and every other design needs its first stage. Raise the `budget`."
    )


def left_open(name: str, count: int) -> str:
    who = f"One design ({name}) is" if count == 1 else f"{count:,} designs, such as {name}, are"
    return (
        f"{who} still open: not shown to miss a limit, nor to be matched by the list. More "
        "replications may settle that."
    )


def list_section(result: Result, title: str) -> Section:
    """A row for each listed design: its objectives with their intervals, then the other outputs."""
    first, shown = result.designs[0], result.designs[:_MOST_ROWS]
    others = [output for output in first.outputs if output not in first.low]
    outputs = [*first.low, *others][:_MOST_COLUMNS]
    table = [["Design", *outputs]]
    table += [[one.name, *(_cell(one, output) for output in outputs)] for one in shown]
    lines = []
    if any(cell.endswith(")") for row in table[1:] for cell in row[1:]):
        lines.append("In brackets is where the true mean lies. The guarantee covers that.")
    if any("±" in cell for row in table[1:] for cell in row[1:]):
        lines.append("A figure after ± is a standard error, which only describes the sample.")
    if len(shown) < len(result.designs):
        lines.append(f"These are the first {len(shown)} of {len(result.designs):,}.")
    return Section(title, lines, table=table)


def _cell(design: ListedDesign, output: str) -> str:
    estimate, low, high = design.outputs[output], design.low.get(output), design.high.get(output)
    if estimate.mean is not None and low is not None and high is not None:
        if low == high:
            return in_a_sentence(estimate.mean, True)
        span = span_text(low, high, places_for(high - low, 2))
        return f"{in_a_sentence(estimate.mean, False, high - low)} ({span})"
    text = estimate_text(estimate)
    for bound in design.bounds:
        if bound.output == output and not bound.meets_limit:
            text += ", may miss the limit"
            if bound.value is not None:
                value = outwards(bound.value, bound.relation == "at_most", 4)
                text += f" ({bound.relation.replace('_', ' ')} {value})"
    return text
