"""Why this design: which facts of a finished job are worth a sentence.

The facts are the procedure's verdicts and the estimates. They add nothing to the guarantee.
A design stands to a limit by its own mean, and to the selected design by `differences`.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simselect.answers.differences import differences
from simselect.answers.field import Field
from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.stats.arrays import Bools
from simselect_schemas import Objective
from simselect_schemas.progress import ProvedBound
from simselect_schemas.wording import explanation as words
from simselect_schemas.wording.explanation import Change


def explain_choice(
    definition: Definition, snapshot: Snapshot, winner: int, bounds: list[ProvedBound]
) -> list[str]:
    """`bounds` are those that the answer reports of the winner."""
    goal = definition.settings.objective
    assert goal
    with np.errstate(all="ignore"):
        return list(_Choice(Field(definition, snapshot), goal, winner, bounds).sentences())


class _Choice:
    """The selected design beside the others."""

    def __init__(
        self, field: Field, goal: Objective, winner: int, bounds: list[ProvedBound]
    ) -> None:
        self._field = field
        self._goal = goal
        self._winner = winner
        self._bounds = bounds
        used = field.snapshot.used
        found = differences(field.definition, field.snapshot, goal.output, winner)
        self._lead = found.amounts * (1 if goal.goal == "max" else -1)
        self._is_on_shared_seeds = bool((found.is_paired & found.is_uneven).any())
        others = np.arange(len(used)) != winner
        is_level = (np.abs(self._lead) < (goal.indifference or 0)) | (self._lead == 0)
        self._level = others & is_level & field.passes
        self._others = others & ~self._level
        self._unseen = self._others & (used == 0) & ~field.fails & (self._lead <= 0)

    def sentences(self) -> Iterator[str]:
        yield from self._field.relaxation()
        yield from self._against_baseline()
        yield from self._better_looking()
        yield from self._as_good()
        yield from self._next_best()
        yield from self._close_calls()
        yield from self._scenarios()

    def _scenarios(self) -> Iterator[str]:
        """If one design must serve in all: how the objective counts them, and which binds."""
        field, output = self._field, self._goal.output
        definition = field.definition
        if definition.problem.runs_each == 1:
            return
        if output in definition.measures.observed:
            yield words.mean_over_scenarios(output, definition.problem.runs_each)
        limits = definition.canonical.limits
        if among := [at for at, limit in enumerate(limits) if limit.scenario]:
            binding = field.misses.worst_limit(self._winner, among)
            yield words.binds(str(limits[binding].scenario), field.margin(self._winner, binding))

    def _change(self, system: int) -> Change:
        return self._field.change(self._goal.output, system, self._winner)

    def _best(self, among: Bools) -> int:
        return int(np.where(among, self._lead, -np.inf).argmax())

    def _best_of_all(self) -> str:
        """It says nothing of a design whose objective is unknown."""
        field = self._field
        is_unknown = np.isnan(self._lead)
        among: words.Among = "all"
        if is_unknown.any():
            among = "within_limits" if field.is_out[is_unknown].all() else "simulated"
        output = self._goal.output
        return words.best_of_all(output, output in field.known, among, self._is_on_shared_seeds)

    def _better_looking(self) -> Iterator[str]:
        field = self._field
        if not (self._lead > 0).any():
            yield self._best_of_all()
        better = self._others & (self._lead > 0)
        if (failing := better & field.fails).any():
            one = field.nearest(failing)
            count, margin = int(failing.sum()), field.worst_margin(one)
            are_out = bool(field.is_out[failing].all())
            yield words.better_but_failing(
                count, field.name(one), self._change(one), margin, are_out
            )
        if (rest := better & ~field.fails).any():
            one = self._best(rest)
            yield words.better_but_passed_over(
                int(rest.sum()), field.name(one), self._change(one), int(field.snapshot.used[one])
            )

    def _as_good(self) -> Iterator[str]:
        systems = self._level.nonzero()[0]
        if len(systems):
            first = systems[np.argsort(-self._lead[systems], kind="stable")[: words.MOST_NAMED]]
            names, goal = list(map(self._field.name, first.tolist())), self._goal
            is_known = goal.output in self._field.known
            yield words.as_good(names, len(systems), goal.output, goal.indifference, is_known)

    def _next_best(self) -> Iterator[str]:
        field, unseen = self._field, self._unseen
        if (passing := self._others & field.passes & (self._lead < 0)).any():
            one = self._best(passing)
            skips = bool((unseen & (self._lead > self._lead[one])).any())
            has_limits, has_passed = bool(field.limits), bool(field.has_passed[one])
            yield words.runner_up(field.name(one), self._change(one), has_limits, has_passed, skips)
        if unseen.any():
            one = self._best(unseen)
            yield words.never_simulated(int(unseen.sum()), field.name(one), self._change(one))

    def _close_calls(self) -> Iterator[str]:
        field, winner = self._field, self._winner
        unproved = {(b.output, b.relation) for b in self._bounds if not b.meets_limit}
        for at, limit in enumerate(field.limits):
            excess = field.excess[winner, at]
            if np.isnan(excess):
                continue
            if (limit.output, limit.relation) in unproved:
                yield words.not_shown_to_pass(field.margin(winner, at))
            elif excess > (0 if limit.output in field.known else -limit.tolerance):
                yield words.close_call(field.margin(winner, at))

    def _against_baseline(self) -> Iterator[str]:
        field, baseline = self._field, self._field.baseline
        if baseline == self._winner:
            yield words.IS_THE_BASELINE
        elif baseline is not None:
            changes = list(self._changes_from(baseline))
            name = field.name(baseline)
            sentences = [words.against_baseline(name, changes)] if changes else []
            if field.fails[baseline]:
                margin, is_out = field.worst_margin(baseline), field.is_out[baseline]
                sentences.append(words.baseline_failed(None if changes else name, margin, is_out))
            yield from [" ".join(sentences)] * bool(sentences)

    def _changes_from(self, baseline: int) -> Iterator[Change]:
        field = self._field
        for output in field.definition.measures.names:
            back = field.change(output, baseline, self._winner)
            if not np.isfinite(back.amount):
                continue
            old = float(field.means(output)[baseline])
            has_share = output == self._goal.output and min(old - back.amount, old) > 0
            share = -back.amount / old if has_share else None
            yield replace(back, amount=-back.amount, share=share)
