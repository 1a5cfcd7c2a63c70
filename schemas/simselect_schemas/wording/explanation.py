"""Why this design, in sentences. Whatever rests on a sample mean is called an estimate.

A design's name may hold commas, so it stands in brackets, and several are parted by semicolons.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from simselect_schemas.progress import Threshold
from simselect_schemas.wording.rounding import MOST_DIGITS, as_shown, exactly, in_a_sentence
from simselect_schemas.wording.vocabulary import condition_text, counted

MOST_NAMED = 3
_ON_SHARED_SEEDS = "on the seeds that both have"

Among = Literal["all", "within_limits", "simulated"]


@dataclass(frozen=True)
class Change:
    """One design's mean of an output, less another's."""

    output: str
    amount: float
    is_known: bool
    is_within_noise: bool = False
    share: float | None = None  # of the other's mean
    is_on_shared_seeds: bool = False  # and so it is not the difference of the two designs' means


@dataclass(frozen=True)
class Margin:
    """One design's mean of an output, beside its limit."""

    limit: Threshold
    mean: float
    is_known: bool

    @property
    def excess(self) -> float:
        """Positive on the wrong side of the limit."""
        return (self.mean - self.limit.value) * (1 if self.limit.relation == "at_most" else -1)


def _side(value: float, edge: float) -> int:
    return (value > edge) - (value < edge)


def _percent(share: float) -> str:
    """Only the whole is 100%."""
    figures = (in_a_sentence(100 * abs(share), False, more=more) for more in range(MOST_DIGITS))
    return next((one for one in figures if as_shown(one) != 100), "100") + "%"


def _amount(value: float, is_known: bool) -> str:
    return ("" if is_known else "an estimated ") + in_a_sentence(abs(value), is_known)


def _changes(change: Change, verbs: tuple[str, str, str] = ("lowers", "leaves", "raises")) -> str:
    if not change.amount:
        what = change.output if change.is_known else f"the estimate of {change.output}"
        return f"{verbs[1]} {what} as it is"
    notes = [_percent(change.share)] if change.share else []
    notes += ["within the noise"] * change.is_within_noise
    return (
        f"{verbs[2 * (change.amount > 0)]} {change.output} by "
        f"{_amount(change.amount, change.is_known)}" + (f" ({', '.join(notes)})" if notes else "")
    )


def _would(change: Change) -> str:
    seeds = f" {_ON_SHARED_SEEDS}" if change.is_on_shared_seeds else ""
    return f"would {_changes(change, ('lower', 'leave', 'raise'))}{seeds}"


def _figures(margin: Margin) -> tuple[str, str]:
    """The mean and its distance from the limit, with the digits that it takes to see on which side
    of the limit and of the tolerance they lie."""
    limit = margin.limit
    distance = abs(margin.excess)
    scale = max(distance, limit.tolerance / 10) or None
    for more in range(MOST_DIGITS):
        mean = in_a_sentence(margin.mean, margin.is_known, scale, more)
        by = in_a_sentence(distance, margin.is_known, scale, more)
        is_true_to_limit = _side(as_shown(mean), limit.value) == _side(margin.mean, limit.value)
        is_true_to_zero = (as_shown(by) > 0) == (distance > 0)
        is_true_to_tolerance = (as_shown(by) > limit.tolerance) == (distance > limit.tolerance)
        if is_true_to_limit and is_true_to_zero and is_true_to_tolerance:
            return mean, by
    return f"{margin.mean:,}", f"{distance:,}"


def _stands(margin: Margin) -> str:
    """Such as: its estimate for wait is 21.74, which misses the limit of 21 by 0.74."""
    limit, excess, is_known = margin.limit, margin.excess, margin.is_known
    mean, by = _figures(margin)
    has = f"it has {mean} for {limit.output}"
    if not is_known:
        has = f"its estimate for {limit.output} is {mean}"
    the_limit = f"the limit of {exactly(limit.value)}"
    if not excess:
        return f"{has}, right at {the_limit}"
    if excess > 0:
        return f"{has}, which misses {the_limit} by {by}"
    return f"{has}, only {by} inside {the_limit}"


def _fails(margin: Margin) -> str:
    too_close = ", which is too close to count as a clear pass" if margin.excess <= 0 else ""
    return _stands(margin) + too_close


def some_names(names: Sequence[str], count: int) -> str:
    rest = count - len(names[:MOST_NAMED])
    return "; ".join([*names[:MOST_NAMED], *[f"and {rest:,} more"] * (rest > 0)])


def _designs(count: int, one: str, many: str, noun: str = "design") -> str:
    """A count of designs, and the verb that agrees with it."""
    return f"One {noun} {one}" if count == 1 else f"{counted(count, noun)} {many}"


def _joined(parts: Sequence[str]) -> str:
    return ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def best_of_all(output: str, is_known: bool, among: Among, is_on_shared_seeds: bool) -> str:
    who = {
        "all": "No design",
        "within_limits": "No design that meets the limits",
        "simulated": "No design that was simulated",
    }[among]
    if is_known:
        return f"{who} is better on {output}."
    if is_on_shared_seeds:
        return f"{who} looks better on {output}, on the seeds that it shares with this one."
    return f"{who} has a better estimate for {output}."


def relaxed(preferred: Sequence[Threshold], met: Sequence[Threshold]) -> str:
    first, then = (" and ".join(map(condition_text, limits)) for limits in (preferred, met))
    return f"No design passed your first choice of limits ({first}), so the answer is for {then}."


def better_but_failing(
    count: int, name: str, gain: Change, margin: Margin | None, are_ruled_out: bool
) -> str:
    verbs = ("is", "are") if gain.is_known else ("looks", "look")
    fail = "did not pass the limits"
    if not are_ruled_out and margin and margin.excess > 0:
        fail = f"{'seems' if count == 1 else 'seem'} to miss a limit"
    elif not are_ruled_out:
        fail = f"{'is' if count == 1 else 'are'} not shown to meet the limits"
    opening = f"{_designs(count, *verbs)} better on {gain.output}, but {fail}."
    who = "It" if count == 1 else "The nearest"
    but = f", but {_fails(margin)}" if margin else ""
    return f"{opening} {who} ({name}) {_would(gain)}{but}."


def better_but_passed_over(count: int, name: str, gain: Change, replications: int) -> str:
    verbs = ("is", "are") if gain.is_known else ("looks", "look")
    opening = f"{_designs(count, *verbs)} better on {gain.output}, and no limit ruled"
    opening += " it out. It" if count == 1 else " them out. The best-looking"
    weak = "is not shown to meet the limits" if gain.is_known else "is not shown to be better"
    if not replications:
        return f"{opening} ({name}) {_would(gain)}, but was never simulated."
    return (
        f"{opening} ({name}) {_would(gain)}, but {weak} by its "
        f"{counted(replications, 'replication')}."
    )


def as_good(
    names: Sequence[str], count: int, output: str, indifference: float | None, is_known: bool
) -> str:
    verbs, how = ("is", "are") if is_known else ("looks", "look"), f"as good on {output}"
    if indifference:
        how += f", within your indifference of {indifference:,.12g}"
    return (
        f"{_designs(count, *verbs, 'other design')} {how} ({some_names(names, count)}). "
        "The guarantee covers only the selected one."
    )


def runner_up(name: str, loss: Change, has_limits: bool, has_passed: bool, skips: bool) -> str:
    """`skips`: designs that were never simulated lie between it and the selected one."""
    who = "the next best design"
    if has_limits:
        who += " that passed the limits" if has_passed else " whose estimates meet the limits"
    sentence = f"{'of those simulated, ' * skips}{who} ({name}) {_would(loss)}."
    return sentence[0].upper() + sentence[1:]


def never_simulated(count: int, name: str, change: Change) -> str:
    """They are no better than the selected design, on an objective that is known."""
    opening = f"{_designs(count, 'was', 'were')} never simulated, being no better"
    who = "It" if count == 1 else "The next in line"
    return (
        f"{opening} on {change.output}. {who} ({name}) {_would(change)}, and may or may not meet "
        "the limits."
    )


def close_call(margin: Margin) -> str:
    """For a limit that the selected design passed. It may have been sampled on after that."""
    tolerance = margin.limit.tolerance
    if abs(margin.excess) > tolerance:
        return f"It was judged to pass, but {_stands(margin)}. {_beyond(margin)}"
    truth = "" if margin.is_known else ", so its true mean may lie on either side of the limit"
    return (
        f"It is a close call: {_stands(margin)}. That is within your tolerance of "
        f"{exactly(tolerance)}{truth}. Tighten a strict limit by its tolerance."
    )


def _beyond(margin: Margin) -> str:
    tolerance = margin.limit.tolerance
    advice = "Confirm the answer on new replications."
    if not tolerance:
        return advice
    return f"That is more than your tolerance of {exactly(tolerance)}. {advice}"


def passed_but_beyond(count: int, name: str, margin: Margin) -> str:
    opening = f"{_designs(count, 'was', 'were')} judged to pass, but"
    if count == 1:
        return f"{opening} seems to miss a limit ({name}): {_stands(margin)}. {_beyond(margin)}"
    return f"{opening} seem to miss a limit, such as {name}: {_stands(margin)}. {_beyond(margin)}"


def not_shown_to_pass(margin: Margin) -> str:
    estimate = _stands(margin).replace(", only ", ", ")
    return f"The budget ended before it was shown to meet a limit: {estimate}."


IS_THE_BASELINE = "It is your baseline, so the answer is to change nothing."


def against_baseline(name: str, changes: Sequence[Change]) -> str:
    sentence = f"Against the baseline ({name}), it {_joined([_changes(one) for one in changes])}."
    if any(one.is_on_shared_seeds for one in changes):
        sentence += f" That is {_ON_SHARED_SEEDS}."
    return sentence


def baseline_passed(name: str) -> str:
    return f"The baseline ({name}) passed the limits."


def baseline_failed(name: str | None, margin: Margin | None, is_ruled_out: bool = True) -> str:
    who = f"The baseline ({name})" if name else "The baseline"
    fails = "did not pass the limits" if is_ruled_out else "seems to miss a limit"
    return f"{who} {fails}{f': {_fails(margin)}' if margin else ''}."


def nearest_to_passing(name: str, margin: Margin, are_all_out: bool) -> str:
    opening = "No design passed the limits. The" if are_all_out else "Of those that failed, the"
    return f"{opening} nearest was {name}: {_fails(margin)}."


def ruled_out_by(counts: dict[str, int]) -> str:
    parts = [f"{output} ruled out {counted(count, 'design')}" for output, count in counts.items()]
    return f"The limit on {_joined([parts[0], *(f'that on {part}' for part in parts[1:])])}."


def passed_narrowly(names: Sequence[str], count: int) -> str:
    return (
        f"{_designs(count, 'has', 'have', 'feasible design')} an estimate within the tolerance of "
        f"a limit, where either verdict is allowed ({some_names(names, count)})."
    )


def mean_over_scenarios(output: str, scenarios: int) -> str:
    return f"Here {output} is the weighted mean over the {scenarios:,} scenarios."


def binds(scenario: str, margin: Margin) -> str:
    stands = _stands(margin).replace(", only ", ", ")
    return f"The limits apply in every scenario, and bind most with {scenario}: {stands}."
