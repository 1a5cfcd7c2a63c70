"""The claim of a trade-off curve, and the sentences that read it out."""

import math
from typing import NamedTuple

from simselect_schemas import Constraint
from simselect_schemas.wording.lists import Difference, Reach, joined
from simselect_schemas.wording.rounding import in_a_sentence, outwards


def claim(reach: Reach, in_full: bool) -> str:
    settings, parts = reach.settings, []
    for goal in settings.goals:
        output = f"mean {goal.output}" if in_full else goal.output
        margin = reach.margin(goal.output)
        by = f"worse by {'less than' if reach.is_strict else 'at most'} {margin}"
        parts.append(f"{by if margin else 'no worse'} in {output}")
    text = f"for every design{reach.rivals(in_full)} there is a listed one that is {joined(parts)}"
    if settings.constraints:
        text = f"{reach.of_the_listed(in_full)}, and {text}"
    if not in_full:
        return f"{text}."
    pinned = ", and within the indifference of their estimates" * reach.is_strict
    return f"{text}. The listed means lie within their intervals{pinned}."


class Level(NamedTuple):
    """One design's mean of an objective."""

    output: str
    mean: float
    error: float  # the most by which it may be off
    is_known: bool

    def text(self) -> str:
        scale = self.error if math.isfinite(self.error) else None
        return "about " * (not self.is_known) + in_a_sentence(self.mean, self.is_known, scale)


class End(NamedTuple):
    """The most by which any design may beat the listed one that is best on an objective."""

    output: str
    gain: float
    leaves_some_open: bool
    limits: list[Constraint]

    def nobody(self) -> str:
        clearly = "clearly " * any(limit.half_width for limit in self.limits)
        who = "no design" + f" that {clearly}meets the limits" * bool(self.limits)
        return who + ", apart from those still open," * self.leaves_some_open

    def gains(self) -> str:
        return f"gains more than {outwards(self.gain, digits=2)}" if self.gain else "gains anything"


def no_trade_off(name: str) -> str:
    return f"There is no trade-off to speak of: one design ({name}) stands in for all the others."


def step(start: Level, stop: Level, change: Difference) -> str:
    return f"From {start.text()} to {stop.text()} in {start.output}, {change.text()}."


def beyond(level: Level, end: End) -> str:
    return f"Beyond {level.text()} in {level.output}, {end.nobody()} {end.gains()} in {end.output}."


def best_on(name: str, level: Level, end: End) -> str:
    return (
        f"The best {end.output} on the list is {level.text()} ({name}), and {end.nobody()} "
        f"{end.gains()} on that."
    )
