"""Which guarantee a job carries, and what it assumes."""

from collections.abc import Collection
from itertools import compress

from simselect.jobs.definition import Definition
from simselect.procedures import catalogue
from simselect.procedures.base import NORMAL_OUTPUTS
from simselect_schemas import Guarantee
from simselect_schemas.wording import guarantee as words


def guarantee(
    definition: Definition,
    *,
    vector: int | None = None,
    none_feasible: bool = False,
    constants: Collection[str] = (),
    doubts: Collection[str] = (),
    mixed_versions: Collection[Collection[str]] = (),
) -> Guarantee:
    """Before the end, `vector` is unknown. `constants` are outputs taken for constant on trust."""
    entry, settings = definition.entry, definition.settings
    kind, caveats = catalogue.grade(entry, definition.problem)
    if constants:
        caveats.append(words.trusts_constants(constants))
    if caveats := [*caveats, *doubts]:
        kind = "heuristic"
    has_lists = len(definition.problem.thresholds) > 1
    thresholds = definition.canonical.thresholds(vector or 0)
    if none_feasible:
        claim = words.none_feasible_text(thresholds, has_lists)
    else:
        met = None if has_lists and vector is None else thresholds
        odds = definition.resolved.options.odds_ratio
        claim = words.claim_text(settings, entry.claim, met, has_lists, odds)
    return Guarantee(
        kind=kind,
        claim=entry.claim,
        confidence=settings.confidence,
        assumptions=[*_assumptions(definition), *map(words.assumes_versions_alike, mixed_versions)],
        statement=words.statement(kind, settings.confidence, claim, caveats),
    )


def _assumptions(definition: Definition) -> list[str]:
    settings, canonical, entry = definition.settings, definition.canonical, definition.entry
    is_random = ~canonical.deterministic
    is_binary = is_random & canonical.binary & entry.proved_for_binary
    assumptions = [text for text in entry.assumptions if text != NORMAL_OUTPUTS]
    if NORMAL_OUTPUTS in entry.assumptions:
        if normal := list(compress(canonical.outputs, is_random & ~is_binary)):
            assumptions.append(words.assumes_normal(normal, settings.batch))
        if binary := list(compress(canonical.outputs, is_binary)):
            assumptions.append(words.assumes_binary(binary))
    if known := list(compress(canonical.outputs, canonical.deterministic)):
        assumptions.append(words.assumes_deterministic(known))
    if settings.steady_state:
        assumptions.append(words.assumes_steady_state(settings.steady_state.warmup))
    if entry.claim != "good_selection":
        is_joint = settings.common_random_numbers and NORMAL_OUTPUTS in entry.assumptions
        assumptions.append(words.JOINTLY_NORMAL if is_joint else words.INDEPENDENT_SEEDS)
    return assumptions
