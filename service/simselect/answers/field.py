"""How all designs of a finished job stand to the limits, and what is worth a sentence of that."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from simselect.answers.differences import differences
from simselect.answers.misses import Misses
from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.procedures.core.board import DORMANT, FEASIBLE, INFEASIBLE, NOBODY
from simselect.stats.arrays import Bools, Floats
from simselect_schemas.wording import explanation as words
from simselect_schemas.wording.explanation import Change, Margin

_NOISE = 2  # standard errors


class Field:
    """All designs beside the limits that the answer is for. An unknown mean is NaN."""

    def __init__(self, definition: Definition, snapshot: Snapshot) -> None:
        self.definition = definition
        self.snapshot = snapshot
        self.name = definition.roster.name
        self.misses = Misses(definition, snapshot)
        self.limits = self.misses.limits
        self.known = {measure.name for measure in definition.measures if measure.is_known}
        self.baseline = definition.problem.baseline
        self.excess = self.misses.excess
        self.tolerances = np.array([limit.tolerance for limit in self.limits])
        # With lists of thresholds, a design may have passed limits that were looser.
        self.has_lists = definition.has_lists
        has_passed = (snapshot.feasibility == FEASIBLE) & (not self.has_lists)
        is_out = snapshot.state == INFEASIBLE
        self.passes: Bools = ~is_out & (has_passed | (self.excess <= 0).all(axis=1))
        self.fails: Bools = is_out | (~self.passes & (self.excess > 0).any(axis=1))
        self.has_passed = has_passed
        self.is_out = is_out

    def means(self, output: str) -> Floats:
        return self.snapshot.means[:, self.definition.measures.index(output)]

    def margin(self, system: int, constraint: int) -> Margin:
        limit = self.limits[constraint]
        return Margin(limit, float(self.means(limit.output)[system]), limit.output in self.known)

    def worst_margin(self, system: int) -> Margin | None:
        """None if no estimate of this design comes near a limit."""
        constraint = self.misses.worst_limit(system)
        leeway = 0 if self.misses.is_known[constraint] else self.tolerances[constraint]
        is_near = self.excess[system, constraint] > -leeway
        return self.margin(system, constraint) if is_near else None

    def nearest(self, among: Bools) -> int:
        return int(self.misses.nearest(among)[0])

    def change(self, output: str, system: int, winner: int) -> Change:
        """From the winner to `system`."""
        found = differences(self.definition, self.snapshot, output, winner, np.array([system]))
        amount = float(found.amounts[0])
        return Change(
            output,
            amount,
            is_known=output in self.known,
            is_within_noise=bool(abs(amount) < _NOISE * found.errors[0]),
            is_on_shared_seeds=bool(found.is_paired[0] and found.is_uneven[0]),
        )

    def relaxation(self) -> Iterator[str]:
        if self.snapshot.vector:
            yield words.relaxed(self.definition.canonical.thresholds(0), self.limits)


def explain_verdicts(definition: Definition, snapshot: Snapshot) -> list[str]:
    """For a job with no objective, or with no feasible design."""
    with np.errstate(all="ignore"):
        return list(_verdicts(Field(definition, snapshot)))


def _verdicts(field: Field) -> Iterator[str]:
    snapshot, baseline = field.snapshot, field.baseline
    kept = snapshot.state <= DORMANT
    passed = snapshot.feasibility == FEASIBLE
    if kept.any():
        yield from field.relaxation()
    if not kept.all():
        one = field.nearest(~kept)
        if margin := field.worst_margin(one):
            yield words.nearest_to_passing(field.name(one), margin, not kept.any())
    broken = snapshot.broken[~kept & (snapshot.broken != NOBODY)].tolist()
    if broken and len(field.limits) > 1 and not field.has_lists:
        outputs = Counter(field.limits[constraint].output for constraint in broken)
        yield words.ruled_out_by(dict(outputs.most_common()))
    is_noisy = ~field.misses.is_known
    is_beyond = passed & (field.excess > field.tolerances).any(axis=1)
    is_inside = ((field.excess > -field.tolerances) & is_noisy).any(axis=1)
    narrow = (passed & is_inside & ~is_beyond).nonzero()[0]
    if len(narrow):
        names = list(map(field.name, narrow[: words.MOST_NAMED].tolist()))
        yield words.passed_narrowly(names, len(narrow))
    if is_beyond.any():
        one = int(field.misses.nearest(is_beyond)[-1])
        margin = field.margin(one, int((field.excess[one] > field.tolerances).argmax()))
        yield words.passed_but_beyond(int(is_beyond.sum()), field.name(one), margin)
    if baseline is not None and passed[baseline]:
        yield words.baseline_passed(field.name(baseline))
    elif baseline is not None and not kept[baseline]:
        yield words.baseline_failed(field.name(baseline), field.worst_margin(baseline))
