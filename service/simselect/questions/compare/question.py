"""Every design's outputs, and its differences from the baseline, with intervals and verdicts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simselect.answers.charts.scene import Asked, Scene
from simselect.answers.evidence import Evidence, odd_differences
from simselect.answers.guarantee import Claimed
from simselect.answers.remaining import Forecast, Progress, forecast_to_the_budget
from simselect.answers.snapshot import Snapshot
from simselect.answers.watch import Seen
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.procedures import auto
from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect.questions.base import Draw, Question, labelled
from simselect.questions.compare import wording as words
from simselect.questions.compare.charts.excerpt import every_page
from simselect.questions.compare.charts.forest import forest
from simselect.questions.compare.charts.table import table
from simselect.questions.compare.explanation import explain
from simselect.questions.compare.findings import Findings
from simselect.questions.compare.procedure import COMPARISON, COMPARISON_OF_ROWS, Comparison
from simselect.questions.compare.terms import Terms
from simselect.stats.bounds import TRUSTED_SIZE
from simselect_schemas import InvalidInput, Job, JobSettings, Result
from simselect_schemas.dashboard import ChartName
from simselect_schemas.progress import Interval, Provisional

# A status carries so many intervals at most.
_SHOWN_DESIGNS, _SHOWN_SCENARIOS, _SHOWN_OUTPUTS = 20, 4, 9
_SHOWN_PROVISIONALLY = 200  # in all, since that status is polled


class Compare(Question):
    joins_scenarios = False
    on_rows = COMPARISON_OF_ROWS
    charts: Mapping[ChartName, Draw] = {"intervals": table, "forest": forest}
    most_pages = 24
    shows_its_course = False
    kind = "comparison"

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.compare is not None

    def aim(self, settings: JobSettings) -> str:
        against = f" with {settings.baseline}" if settings.baseline else ""
        return f"Compare the designs{against} on {', '.join(settings.outputs)}"

    def check(self, job: Job) -> None:
        if job.replications and job.replications < 2 * job.batch:
            raise InvalidInput.at(
                "replications", f"must be two batches at least: {2 * job.batch:,}"
            )

    def choose(self, name: str, problem: Problem) -> auto.Choice:
        if name.lower() not in ("auto", COMPARISON.name):
            raise InvalidInput.at("procedure", words.NOT_BY_NAME)
        return auto.choice_of(COMPARISON, problem, words.WHY)

    def entry(self, name: str) -> Entry:
        return COMPARISON

    def terms(self, definition: Definition) -> Terms:
        return Terms.of(definition)

    def fields_for_rows(self, count: int) -> dict[str, Any]:
        return {"budget": {"observations": max(count, 1)}}

    def claim(self, definition: Definition, has_rough: bool = True, fixed: bool = False) -> Claimed:
        settings = definition.settings
        fixed = fixed or settings.replications is not None
        return Claimed(
            words.claim_in_full(bool(settings.baseline), settings.simultaneous, has_rough, fixed),
            words.claim_in_short(settings.simultaneous, has_rough),
        )

    def annex(self, selection: Selection) -> dict[str, np.ndarray]:
        return _procedure(selection).intervals.as_arrays()

    def pages(self, settings: JobSettings) -> list[Asked]:
        return every_page(settings)

    def listed(self, scene: Scene) -> list[Scene]:
        return []

    def intervals(self, definition: Definition, snapshot: Snapshot) -> Findings:
        return Findings(definition, snapshot)

    def provisional(self, seen: Seen) -> Provisional | None:
        findings = Findings(seen.selection.definition, seen.snapshot)
        if not findings.intervals.counts.any():
            return None
        scenarios = max(_SHOWN_PROVISIONALLY // len(_shown(findings, 1)), 1)
        shown = _shown(findings, min(scenarios, _SHOWN_SCENARIOS))
        return Provisional(intervals=shown, interval_count=len(findings))

    def weigh(self, evidence: Evidence) -> Evidence:
        """An output that has not varied is marked rough, and lowers no other interval's label."""
        return replace(evidence, constants=[])

    def result(self, seen: Seen) -> Result:
        definition, procedure = seen.selection.definition, _procedure(seen.selection)
        findings = Findings(definition, seen.snapshot)
        not_normal = [*seen.evidence.not_normal, *_with_odd_differences(seen.selection, findings)]
        evidence = replace(
            seen.evidence,
            not_normal=list(dict.fromkeys(not_normal)),
            approximations=_approximations(findings),
        )
        claimed = self.claim(definition, bool(findings.is_rough.any()), procedure.rungs is None)
        return Result(
            outcome="compared",
            guarantee=labelled(seen._replace(evidence=evidence), claimed),
            explanation=explain(findings),
            intervals=_shown(findings),
            interval_count=len(findings),
        )


class CompareWithinBudget(Compare):
    pausing_fields = frozenset()

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.compare is not None and settings.spends_budget

    def choose(self, name: str, problem: Problem) -> auto.Choice:
        least = problem.systems * (2 * problem.batch + (problem.warmup or 0))
        if problem.budget < least:
            raise InvalidInput.at("budget.observations", words.small_budget(least))
        return super().choose(name, problem)

    def forecast(self, progress: Progress) -> Forecast:
        return forecast_to_the_budget(progress)


def _procedure(selection: Selection) -> Comparison:
    assert isinstance(selection.procedure, Comparison)
    return selection.procedure


def _approximations(findings: Findings) -> list[str]:
    """Why the intervals are not exact, even if the outputs look normal."""
    problem, intervals = findings.definition.problem, findings.intervals
    has_differences = len(compared := findings.terms.layout.compared) > 0
    is_student = ~(problem.deterministic | (problem.binomial & (not has_differences)))
    reasons = []
    if not problem.deterministic.all() and intervals.counts.min() < TRUSTED_SIZE:
        reasons.append(words.FEW)
    if is_student.any() and not intervals.is_paired[compared].all():
        reasons.append(words.WELCH)
    if findings.is_rough.any():
        reasons.append(words.ROUGH)
    return reasons


def _with_odd_differences(selection: Selection, findings: Findings) -> list[str]:
    """The outputs whose paired differences do not look normal, in the most sampled cells."""
    problem, layout = selection.definition.problem, findings.terms.layout
    is_tested = findings.intervals.is_paired[:, None] & ~findings.is_rough
    is_tested = np.pad(is_tested, [(0, 0), (1, 0)]) & ~problem.deterministic
    is_odd = odd_differences(selection, layout.baselines, is_tested)[1:]
    is_odd |= problem.binomial[1:] & bool(len(layout.compared))
    return [findings.outputs[column] for column in is_odd.nonzero()[0].tolist()]


def _shown(findings: Findings, scenarios: int = _SHOWN_SCENARIOS) -> list[Interval]:
    baseline, count = findings.definition.problem.baseline, len(findings.designs)
    designs = list(range(min(count, _SHOWN_DESIGNS)))
    if baseline is not None:
        designs = list(dict.fromkeys([baseline, *designs]))
    return [
        findings.interval(scenario * count + design, column)
        for scenario in range(min(len(findings.scenarios), scenarios))
        for design in designs
        for column in range(min(len(findings.outputs), _SHOWN_OUTPUTS))
    ]
