"""Which guarantee a job carries, and what it assumes."""

from collections.abc import Collection
from typing import NamedTuple

from simselect.answers.doubts import doubts_at_submission
from simselect.answers.evidence import Evidence
from simselect.jobs.definition import Definition
from simselect.procedures import catalogue
from simselect.procedures.base import NORMAL_OUTPUTS
from simselect.procedures.ladder.lists.error_shares import paired_objectives
from simselect_schemas import Guarantee
from simselect_schemas.progress import GuaranteeKind
from simselect_schemas.wording import guarantee as words

_NO_EVIDENCE = Evidence()


class Claimed(NamedTuple):
    """What a question claims of its answer. Each goes on from "With 95% confidence, "."""

    in_full: str
    in_short: str


def guarantee(
    definition: Definition,
    claimed: Claimed,
    evidence: Evidence = _NO_EVIDENCE,
    *,
    doubts: Collection[str] = (),
    mixed_versions: Collection[Collection[str]] = (),
) -> Guarantee:
    """Before the end, there is no `evidence`."""
    confidence = definition.settings.confidence
    kind, caveats = _grade(definition, evidence, doubts)
    assumptions = _assumptions(definition, evidence)
    assumptions += map(words.assumes_versions_alike, mixed_versions)
    if definition.resolved.basis:  # also if nothing is reused: the same seeds give the same data
        assumptions.append(words.SEEN_BEFORE)
    return Guarantee(
        kind=kind,
        claim=definition.entry.claim,
        confidence=confidence,
        assumptions=assumptions,
        statement=words.statement(kind, confidence, claimed.in_full, caveats),
        in_short=words.in_short(kind, confidence, claimed.in_short),
    )


def _grade(
    definition: Definition, evidence: Evidence, doubts: Collection[str]
) -> tuple[GuaranteeKind, list[str]]:
    """The catalogue's label, lowered by what the data show, with the reasons."""
    kind, caveats = catalogue.grade(definition.entry, definition.problem)
    caveats += [doubt.caveat for doubt in doubts_at_submission(definition)]
    if evidence.constants:
        caveats.append(words.trusts_constants(evidence.constants))
    if evidence.shortfalls and not definition.entry.guards_against_skew:
        caveats.append(words.too_skewed(evidence.shortfalls))
    if caveats or doubts:
        return "heuristic", [*caveats, *doubts]
    reasons = [words.not_normal(evidence.not_normal)] if evidence.not_normal else []
    if kind == "exact" and (reasons or evidence.approximations):
        return "asymptotic", [*reasons, *evidence.approximations]
    return kind, []


def _assumptions(definition: Definition, evidence: Evidence) -> list[str]:
    settings, entry = definition.settings, definition.entry
    noisy = [measure for measure in definition.measures if not measure.is_known]
    # Within one long run, 0/1 values are not independent.
    is_binomial = entry.proved_for_binary and not settings.steady_state
    binary = [measure.name for measure in noisy if measure.is_binary and is_binomial]
    continuous = [measure.name for measure in noisy if measure.name not in binary]
    assumptions = [text for text in entry.assumptions if text != NORMAL_OUTPUTS]
    if NORMAL_OUTPUTS in entry.assumptions:
        if normal := [name for name in continuous if name not in evidence.not_normal]:
            assumptions.append(words.assumes_normal(normal, settings.batch))
        if evidence.not_normal:
            assumptions.append(words.assumes_near_normal(evidence.not_normal))
        if binary:
            assumptions.append(words.assumes_binary(binary))
    measures = definition.measures
    if known := [name for name in measures.observed if measures[name].is_known]:
        assumptions.append(words.assumes_deterministic(known))
    if settings.steady_state:
        assumptions.append(words.assumes_steady_state(settings.steady_state.warmup))
    is_joint = settings.common_random_numbers and NORMAL_OUTPUTS in entry.assumptions
    is_bounded = entry.claim not in ("best_if_it_leads", "feasibility")
    has_pairs = entry.prefers_common_seeds and any(paired_objectives(definition.problem))
    if settings.compare:
        has_pairs = definition.problem.pairing.is_paired and settings.baseline is not None
    if not is_bounded and not is_joint:
        assumptions.append(words.INDEPENDENT_SEEDS)
    elif not is_bounded or has_pairs:
        paired = [goal.output for goal in settings.goals] or continuous
        is_skewed = any(name in evidence.not_normal for name in paired)
        assumptions.append(words.NEARLY_JOINTLY_NORMAL if is_skewed else words.JOINTLY_NORMAL)
    # Exact bounds on a 0/1 output already allow for what was not seen.
    if (evidence.fewest_kept or evidence.fewest_ruled_out) and continuous:
        fewest = (evidence.fewest_kept, evidence.fewest_ruled_out)
        who = (
            "Each design had at least" if settings.compare else "Each feasible design had at least"
        )
        if settings.objectives or settings.top:
            who = "Each design that stayed had at least"
        elif settings.objective:
            who = "The selected design had"
        assumptions.append(words.assumes_no_rare_event(*fewest, who))
    return assumptions
