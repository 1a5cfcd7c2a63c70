"""Which guarantee a job carries, and what it assumes."""

from collections.abc import Collection
from itertools import compress

import numpy as np

from simselect.answers.verdict.doubts import doubts_at_submission
from simselect.answers.verdict.evidence import Evidence
from simselect.jobs.definition import Definition
from simselect.procedures import catalogue
from simselect.procedures.base import NORMAL_OUTPUTS
from simselect.procedures.ladder.errors import uses_pairs
from simselect_schemas import Guarantee
from simselect_schemas.progress import GuaranteeKind
from simselect_schemas.wording import gap as gap_words
from simselect_schemas.wording import guarantee as words
from simselect_schemas.wording import tables

_NO_EVIDENCE = Evidence()


def guarantee(
    definition: Definition,
    evidence: Evidence = _NO_EVIDENCE,
    *,
    vector: int | None = None,
    none_feasible: bool = False,
    doubts: Collection[str] = (),
    mixed_versions: Collection[Collection[str]] = (),
    shown: gap_words.Shown | None = None,
) -> Guarantee:
    """Before the end, there is no `evidence`, and `vector` is unknown."""
    entry, settings = definition.entry, definition.settings
    kind, caveats = _grade(definition, evidence, doubts)
    has_lists = len(definition.problem.thresholds) > 1
    thresholds = definition.canonical.thresholds(vector or 0)
    if none_feasible:
        claim = words.none_feasible_text(thresholds, has_lists)
        short = words.none_feasible_in_short(thresholds)
    elif settings.spends_budget:
        assert settings.objective
        subject = (settings.objective, [limit.value for limit in thresholds], shown)
        claim, short = gap_words.claim_text(*subject), gap_words.in_short(*subject)
    else:
        met = None if has_lists and vector is None else thresholds
        odds = definition.resolved.options.odds_ratio
        claim = words.claim_text(settings, entry.claim, met, has_lists, odds)
        short = words.claim_in_short(settings, entry.claim, has_lists, odds)
    statement = words.statement(kind, settings.confidence, claim, caveats)
    short = words.in_short(kind, settings.confidence, short)
    if shown and shown.is_empty:
        kind, statement, short = "heuristic", gap_words.NOTHING_SHOWN, gap_words.NOTHING_SHOWN
    return Guarantee(
        kind=kind,
        claim="within_gap" if settings.spends_budget else entry.claim,
        confidence=settings.confidence,
        assumptions=[
            *_assumptions(definition, evidence),
            *map(words.assumes_versions_alike, mixed_versions),
            *[tables.ASSUMPTION] * definition.problem.is_table,
            # Also if nothing is reused: the same seeds may well give the same data.
            *[words.SEEN_BEFORE] * (definition.resolved.basis is not None),
        ],
        statement=statement,
        in_short=short,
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
    if evidence.not_normal and kind == "exact":
        return "asymptotic", [words.not_normal(evidence.not_normal)]
    return kind, []


def _assumptions(definition: Definition, evidence: Evidence) -> list[str]:
    settings, canonical, entry = definition.settings, definition.canonical, definition.entry
    is_random = ~canonical.deterministic
    binomial = map(canonical.output_of, definition.problem.binomial.nonzero()[0].tolist())
    is_binary = np.isin(canonical.outputs, list(binomial)) & entry.proved_for_binary
    is_normal = is_random & ~is_binary & ~np.isin(canonical.outputs, evidence.not_normal)
    assumptions = [text for text in entry.assumptions if text != NORMAL_OUTPUTS]
    if NORMAL_OUTPUTS in entry.assumptions:
        if normal := list(compress(canonical.outputs, is_normal)):
            assumptions.append(words.assumes_normal(normal, settings.batch))
        if evidence.not_normal:
            assumptions.append(words.assumes_near_normal(evidence.not_normal))
        if binary := list(compress(canonical.outputs, is_binary)):
            assumptions.append(words.assumes_binary(binary))
    declared = canonical.deterministic & ~canonical.from_formula
    if known := list(compress(canonical.outputs, declared)):
        assumptions.append(words.assumes_deterministic(known))
    if settings.steady_state:
        assumptions.append(words.assumes_steady_state(settings.steady_state.warmup))
    is_joint = settings.common_random_numbers and NORMAL_OUTPUTS in entry.assumptions
    is_bounded = entry.claim in ("good_selection", "within_gap")
    has_pairs = entry.prefers_common_seeds and uses_pairs(definition.problem)
    if not is_bounded and not is_joint:
        assumptions.append(words.INDEPENDENT_SEEDS)
    elif not is_bounded or has_pairs:
        is_skewed = settings.objective and settings.objective.output in evidence.not_normal
        assumptions.append(words.NEARLY_JOINTLY_NORMAL if is_skewed else words.JOINTLY_NORMAL)
    # Exact bounds on a 0/1 output already allow for what was not seen.
    if (evidence.fewest_kept or evidence.fewest_ruled_out) and (is_random & ~is_binary).any():
        fewest = (evidence.fewest_kept, evidence.fewest_ruled_out)
        assumptions.append(words.assumes_no_rare_event(*fewest, settings.objective is not None))
    return assumptions
