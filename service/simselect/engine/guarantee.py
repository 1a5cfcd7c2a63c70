"""A guarantee in plain words and the user's own units. It says what the theorem says, no more."""

from collections.abc import Collection

from simselect.engine.definition import Definition
from simselect.procedures import catalogue
from simselect.procedures.base import NORMAL_OUTPUTS
from simselect_schemas import Guarantee
from simselect_schemas.status import GuaranteeKind, Threshold


def guarantee(
    definition: Definition,
    *,
    vector: int | None = None,
    none_feasible: bool = False,
    constants: Collection[str] = (),
    mixed_versions: Collection[str] = (),
) -> Guarantee:
    """Before the end, `vector` is unknown. `constants` are outputs taken for constant on trust."""
    entry, settings = definition.entry, definition.settings
    kind, caveats = catalogue.grade(entry, definition.problem)
    if constants:
        kind = "heuristic"
        caveats.append(f"It trusts that what never varied ({', '.join(constants)}) never will.")
    claim = _none_feasible(definition) if none_feasible else _claim(definition, vector)
    return Guarantee(
        kind=kind,
        claim=entry.claim,
        confidence=settings.confidence,
        assumptions=[
            *_assumptions(definition),
            *(f"The model versions {versions} behave alike." for versions in mixed_versions),
        ],
        statement=_framed(kind, f"{100 * settings.confidence:.6g}%", claim, caveats),
    )


def _framed(kind: GuaranteeKind, confidence: str, claim: str, caveats: list[str]) -> str:
    if kind == "exact":
        return f"With probability at least {confidence}, {claim}"
    if kind == "asymptotic":
        return (
            f"With a probability that reaches {confidence} only in the limit of large samples, "
            f"{claim}"
        )
    return (
        f"Not proved. {' '.join(caveats)} The aim is that, with probability {confidence}, {claim}"
    )


def _edges(thresholds: list[Threshold], side: int, joint: str) -> str:
    """The edges of the tolerance bands: the desirable ones for side −1, else the unacceptable."""
    conditions = []
    for threshold in thresholds:
        sign = side if threshold.relation == "at_most" else -side
        edge = threshold.value + sign * threshold.tolerance
        conditions.append(f"{threshold.output} {'≤' if sign < 0 else '≥'} {edge:.12g}")
    return f" {joint} ".join(conditions)


def _bands(definition: Definition, vector: int | None) -> tuple[str, str]:
    """What it means to meet the constraints clearly, and to break one clearly."""
    if vector is None and len(definition.problem.thresholds) > 1:
        return "each by its tolerance", "by its tolerance or more"
    thresholds = definition.canonical.thresholds(vector or 0)
    return f"mean {_edges(thresholds, -1, 'and')}", f"mean {_edges(thresholds, 1, 'or')}"


def _claim(definition: Definition, vector: int | None) -> str:
    settings, objective = definition.settings, definition.settings.objective
    meets, breaks = _bands(definition, vector)
    if not objective:
        return (
            f"the feasible set holds every system that clearly meets the constraints ({meets}) "
            f"and none that clearly breaks one ({breaks})."
        )
    mean, gap = f"mean {objective.output}", f"{objective.indifference:.12g}"
    best = f"the {'highest' if objective.goal == 'max' else 'lowest'} {mean}"
    if definition.entry.claim == "good_selection":
        if not settings.constraints:
            return f"the selected system is within {gap} of {best}."
        return (
            f"the selected system does not clearly break a constraint ({breaks}), and no system "
            f"that clearly meets them all ({meets}) has a {mean} better by {gap} or more."
        )
    lead = f"at least {gap}"
    if odds := definition.resolved.options.odds_ratio:
        lead = f"a ratio of odds of at least {odds:.6g}"
    closer = "If the race is closer than that, nothing is promised."
    if not settings.constraints:
        return f"the system with {best} is selected, if it leads every other by {lead}. {closer}"
    leads = f"if it leads by {lead} every other system that does not clearly break one ({breaks})"
    if len(definition.problem.thresholds) > 1:
        return (
            "this holds for the most preferred thresholds that any system meets by their "
            f"tolerances: of those systems, the one with {best} is selected, if it leads by {lead} "
            "every other system within tolerance of them; or else a system is selected that is "
            f"within tolerance of thresholds that you prefer. {closer}"
        )
    return (
        f"of the systems that clearly meet the constraints ({meets}), the one with {best} is "
        f"selected, {leads}. {closer}"
    )


def _none_feasible(definition: Definition) -> str:
    has_lists = len(definition.problem.thresholds) > 1
    constraints = "any of the threshold vectors" if has_lists else "the constraints"
    return (
        f"this answer is given only when no system clearly meets {constraints} "
        f"({_bands(definition, None)[0]}). A system inside the tolerance may still exist."
    )


def _assumptions(definition: Definition) -> list[str]:
    settings, canonical, entry = definition.settings, definition.canonical, definition.entry
    is_random = ~canonical.deterministic
    is_binary = is_random & canonical.binary & entry.proved_for_binary
    assumptions = [text for text in entry.assumptions if text != NORMAL_OUTPUTS]

    def note(text: str, applies: Collection[bool]) -> None:
        names = [name for name, is_so in zip(canonical.outputs, applies, strict=True) if is_so]
        if names:
            assumptions.append(text.format(", ".join(names)))

    if NORMAL_OUTPUTS in entry.assumptions:
        unit = "observations" if settings.batch == 1 else f"means of {settings.batch} observations"
        note(
            f"For each system, the {unit} of {{}} are independent and normally distributed.",
            (is_random & ~is_binary).tolist(),
        )
        note("For each system, the 0/1 observations of {} are independent.", is_binary.tolist())
    note("The params alone determine {}.", canonical.deterministic.tolist())
    if settings.steady_state:
        warmup = settings.steady_state.warmup
        assumptions.append(f"Each run is in steady state after its first {warmup:,} observations.")
    if entry.claim != "good_selection":
        assumptions.append(
            "Under common random numbers, the systems' observations are jointly normal."
            if settings.common_random_numbers and NORMAL_OUTPUTS in entry.assumptions
            else "Different seeds give independent observations."
        )
    return assumptions
