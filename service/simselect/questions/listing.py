"""What the questions that list several designs share. Each adds a rule, a claim and words."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from simselect.answers.evidence import odd_differences
from simselect.answers.field import Field
from simselect.answers.guarantee import Claimed
from simselect.answers.listed import Listed
from simselect.answers.remaining import Forecast, Progress, forecast_to_the_budget
from simselect.answers.watch import Seen
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.procedures import auto
from simselect.procedures.base import Entry
from simselect.procedures.core.board import INFERIOR
from simselect.procedures.core.problem import Problem
from simselect.procedures.ladder.lists import entries
from simselect.procedures.ladder.lists.listing import Listing
from simselect.procedures.ladder.lists.rule import ListRule
from simselect.questions.base import Question, labelled
from simselect.questions.selecting import none_feasible, proved_bounds
from simselect.stats.arrays import Ints
from simselect.stats.bounds import TRUSTED_SIZE
from simselect_schemas import InvalidInput, Job, JobSettings, Result
from simselect_schemas.goals import DECLARATIONS
from simselect_schemas.progress import ListedDesign, ListOutcome
from simselect_schemas.wording import explanation as explained
from simselect_schemas.wording import lists as words
from simselect_schemas.wording.lists import Difference, Reach

_MOST_OPEN = 100


class Found(NamedTuple):
    """A finished list, for its sentences. It is in the order of the answer."""

    definition: Definition
    procedure: Listing
    listed: Ints

    def name(self, design: int) -> str:
        return self.definition.roster.name(design)

    def differences(self, ones: Ints, others: Ints) -> list[list[Difference]]:
        """By pair and objective: each of `ones` less one of `others`, in the user's terms."""
        standings, goals = self.procedure.standings, self.definition.settings.goals
        found = np.stack(standings.differences(ones, others), axis=2).tolist()
        return [
            [
                Difference(goal.output, *((by, low, high) if is_max else (-by, -high, -low)), known)
                for goal, known, (by, low, high) in zip(goals, standings.is_known, row, strict=True)
                for is_max in [goal.goal == "max"]
            ]
            for row in found
        ]


class Lists(Question):
    """To within the job's zones."""

    outcome: ListOutcome
    _entries = (entries.TO_ZONES, entries.OF_ROWS)

    def __init__(self) -> None:
        self._simulated, self.on_rows = (replace(one, claim=self.outcome) for one in self._entries)

    @abstractmethod
    def terms(self, definition: Definition) -> ListRule: ...

    @abstractmethod
    def claim_of(self, definition: Definition, reach: Reach) -> Claimed: ...

    @abstractmethod
    def in_order(self, procedure: Listing) -> Ints:
        """The listed designs, as the answer gives them."""

    @abstractmethod
    def sentences(self, found: Found) -> Iterator[str]: ...

    def check(self, job: Job) -> None:
        for at, limit in enumerate(job.constraints):
            for field in DECLARATIONS:
                if getattr(limit, field):
                    raise InvalidInput.at(f"constraints[{at}].{field}", words.NO_DECLARATIONS)
            if len(limit.thresholds) > 1:
                raise InvalidInput.at(f"constraints[{at}]", words.NEEDS_ONE_LIMIT)

    def choose(self, name: str, problem: Problem) -> auto.Choice:
        if name.lower() not in ("auto", "ladder", self._simulated.name):
            raise InvalidInput.at("procedure", words.NOT_BY_NAME)
        return auto.choice_of(self._simulated, problem, words.WHY)

    def entry(self, name: str) -> Entry:
        return self._simulated

    def claim(self, definition: Definition) -> Claimed:
        return self.claim_of(definition, self._reach(definition, None))

    def _reach(self, definition: Definition, result: Result | None) -> Reach:
        return words.WithinZones(definition.settings, definition.canonical.thresholds(0))

    def annex(self, selection: Selection) -> dict[str, np.ndarray]:
        return self._listed(selection).as_arrays()

    def _listed(self, selection: Selection) -> Listed:
        procedure, definition = _procedure(selection), selection.definition
        designs = self.in_order(procedure) if selection.finished else procedure.draft.listed
        standings, columns = procedure.standings, definition.problem.objectives
        lower, upper = (
            definition.canonical.values(side[designs], columns)
            for side in (standings.lower, standings.upper)
        )
        return Listed(designs, np.minimum(lower, upper), np.maximum(lower, upper))

    def result(self, seen: Seen) -> Result:
        selection = seen.selection
        if not selection.board.contenders:
            return none_feasible(seen)
        definition, listed = selection.definition, self._listed(selection)
        found = Found(definition, _procedure(selection), listed.designs)
        not_normal = dict.fromkeys([*seen.evidence.not_normal, *_with_odd_differences(selection)])
        seen = seen._replace(evidence=replace(seen.evidence, not_normal=list(not_normal)))
        sentences = [*self.sentences(found)] if len(listed.designs) else []
        result = Result(
            outcome=self.outcome,
            designs=list(_designs(seen, listed)),
            thresholds=definition.canonical.thresholds(0),
            guarantee=labelled(seen, self.claim(definition)),
            explanation=[*sentences, *_beside_the_list(seen, listed.designs)],
        )
        return self._completed(seen, result)

    def _completed(self, seen: Seen, result: Result) -> Result:
        return result


class ListsWithinBudget(Lists):
    """With no zones, it says how far another design may still lie beyond the list."""

    pausing_fields = frozenset()
    _entries = (entries.WITHIN_BUDGET, entries.GAPS_OF_ROWS)

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.spends_budget and super().is_asked_by(settings)  # type: ignore[safe-super]

    def fields_for_rows(self, count: int) -> dict[str, Any]:
        return {"budget": {"observations": max(count, 1)}}

    def forecast(self, progress: Progress) -> Forecast:
        return forecast_to_the_budget(progress)

    def _reach(self, definition: Definition, result: Result | None) -> Reach:
        return words.WithinGaps(definition.settings, result)

    def _completed(self, seen: Seen, result: Result) -> Result:
        procedure, definition = _procedure(seen.selection), seen.selection.definition
        left_open = procedure.still_open.tolist()
        result.still_open = [definition.roster.name(one) for one in left_open[:_MOST_OPEN]]
        result.still_open_count = len(left_open)
        for design in result.designs:
            design.bounds = proved_bounds(definition, procedure.bounds, design.index)
        if procedure.gaps is None:
            result.guarantee.kind = "heuristic"
            result.guarantee.statement = result.guarantee.in_short = words.NOTHING_SHOWN
            result.explanation.append(words.too_few(TRUSTED_SIZE * definition.problem.batch))
            return result
        outputs = [goal.output for goal in definition.settings.goals]
        result.gaps = dict(zip(outputs, procedure.gaps.tolist(), strict=True))
        claimed = self.claim_of(definition, self._reach(definition, result))
        result.guarantee = labelled(seen, claimed)
        if left_open:
            result.explanation.append(words.left_open(result.still_open[0], len(left_open)))
        return result


def _procedure(selection: Selection) -> Listing:
    assert isinstance(selection.procedure, Listing)
    return selection.procedure


def _designs(seen: Seen, listed: Listed) -> Iterator[ListedDesign]:
    definition = seen.selection.definition
    outputs = [goal.output for goal in definition.settings.goals]

    def by_output(values: list[float]) -> dict[str, float | None]:
        return dict(zip(outputs, (v if math.isfinite(v) else None for v in values), strict=True))

    for design, low, high in zip(*(array.tolist() for array in listed), strict=True):
        yield ListedDesign(
            index=design,
            name=definition.roster.name(design),
            params=definition.roster.params(design),
            outputs=seen.snapshot.estimates(definition, design),
            low=by_output(low),
            high=by_output(high),
        )


def _with_odd_differences(selection: Selection) -> list[str]:
    """The objectives whose differences from the listed designs do not look normal."""
    procedure, definition = _procedure(selection), selection.definition
    rivals = (selection.board.state == INFERIOR).nonzero()[0]
    is_tested = np.zeros(definition.problem.formulas.shape, bool)
    is_tested[np.ix_(rivals, definition.problem.objectives)] = procedure.standings.pairs.is_paired
    is_odd = odd_differences(selection, selection.board.because_of.astype(np.int64), is_tested)
    return [definition.canonical.output_of(column) for column in is_odd.nonzero()[0].tolist()]


def _beside_the_list(seen: Seen, listed: Ints) -> Iterator[str]:
    """On the baseline, the limits and the scenarios."""
    definition = seen.selection.definition
    field, baseline = Field(definition, seen.snapshot), definition.problem.baseline
    if baseline is not None and baseline in listed:
        yield words.baseline_is_listed(field.name(baseline))
    elif baseline is not None and field.is_out[baseline]:
        yield explained.baseline_failed(field.name(baseline), field.worst_margin(baseline))
    elif baseline is not None and seen.snapshot.state[baseline] == INFERIOR and len(listed):
        other = np.array([seen.snapshot.because_of[baseline]])
        found = Found(definition, _procedure(seen.selection), listed)
        [changes] = found.differences(other, np.array([baseline]))
        yield words.from_the_baseline(field.name(baseline), field.name(int(other[0])), changes)
    if out := int(field.is_out.sum()):
        yield words.ruled_out(out)
    is_close = (field.excess[listed] > -field.tolerances) & ~field.misses.is_known
    if len(close := listed[is_close.any(axis=1)].tolist()):
        names = [field.name(one) for one in close[: explained.MOST_NAMED]]
        yield words.near_a_limit(names, len(close))
    if definition.problem.runs_each > 1:
        for goal in definition.settings.goals:
            if goal.output in definition.measures.observed:
                yield explained.mean_over_scenarios(goal.output, definition.problem.runs_each)
