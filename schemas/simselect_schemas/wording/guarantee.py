"""A guarantee in plain words and the user's own units. It says what the theorem says, no more."""

from collections.abc import Collection

from simselect_schemas.job import JobSettings
from simselect_schemas.progress import GuaranteeKind, Threshold
from simselect_schemas.wording.rounding import significant
from simselect_schemas.wording.vocabulary import counted

JOINTLY_NORMAL = "Under common random numbers, the designs' replications are jointly normal."
NEARLY_JOINTLY_NORMAL = (
    "Under common random numbers, the mean difference between two designs is nearly normal."
)
INDEPENDENT_SEEDS = "Different seeds give independent replications."
SEEN_BEFORE = (
    "The question does not depend on the earlier job, whose seeds it shares. If you chose it after "
    "seeing that, confirm the answer: run the job with another `seed`, and without `based_on`."
)


def in_short(kind: GuaranteeKind, level: float, claim: str) -> str:
    confidence = f"{100 * level:.6g}%"
    if kind == "heuristic":
        return f"This is not proved, but the aim is that {claim}"
    return f"With {'' if kind == 'exact' else 'about '}{confidence} confidence, {claim}"


def meeting(settings: JobSettings, has_lists: bool) -> tuple[str, str]:
    """What an answer does with the limits, and the word for meeting them by their tolerances."""
    limits = "the best limits that can be met" if has_lists else "your limits"
    if any(limit.half_width for limit in settings.constraints):
        return f"meets {limits} to within the tolerance", "clearly "
    return f"meets {limits}", ""


def none_feasible_in_short(thresholds: list[Threshold]) -> str:
    clearly = "clearly " * any(threshold.tolerance for threshold in thresholds)
    return f"no design {clearly}meets your limits."


def statement(kind: GuaranteeKind, level: float, claim: str, caveats: list[str]) -> str:
    confidence = f"{100 * level:.6g}%"
    if kind == "exact":
        return f"With probability at least {confidence}, {claim}"
    if kind == "asymptotic":
        return "".join(f"{caveat} " for caveat in caveats) + (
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
        is_strict = side > 0 and not threshold.tolerance  # the threshold itself is met
        relation = ("<>" if is_strict else "≤≥")[sign > 0]
        conditions.append(f"{threshold.output} {relation} {edge:.12g}")
    return f" {joint} ".join(conditions)


def bands(thresholds: list[Threshold] | None) -> tuple[str, str]:
    """What it means to meet the constraints clearly, and to break one clearly."""
    if thresholds is None:
        return "each by its tolerance", "by its tolerance or more"
    return f"mean {_edges(thresholds, -1, 'and')}", f"mean {_edges(thresholds, 1, 'or')}"


def none_feasible_text(thresholds: list[Threshold], has_lists: bool) -> str:
    constraints = "any of the threshold vectors" if has_lists else "the constraints"
    meets, _ = bands(None if has_lists else thresholds)
    return (
        f"this answer is given only when no design clearly meets {constraints} ({meets})."
    ) + " A design inside the tolerance may still exist." * any(q.tolerance for q in thresholds)


def trusts_constants(outputs: Collection[str]) -> str:
    return f"It trusts that what never varied ({', '.join(outputs)}) never will."


def not_normal(outputs: Collection[str]) -> str:
    return f"The replications of {', '.join(outputs)} do not look normal."


def too_skewed(outputs: Collection[str]) -> str:
    return f"Its samples are too small for the skew of {', '.join(outputs)}."


def assumes_near_normal(outputs: Collection[str]) -> str:
    return (
        f"For each design, the replications of {', '.join(outputs)} are independent, and enough "
        "for their mean to be nearly normal."
    )


def assumes_no_rare_event(kept: int, ruled_out: int, who: str) -> str:
    """By the rule of three: n runs miss an event of chance 3/n one time in twenty."""
    sentences = ["No event that these runs missed would change the answer."]
    if kept:
        sentences.append(f"{who} {_could_miss(kept)}.")
    if ruled_out and kept:
        sentences.append(
            f"Of the designs that runs ruled out, the least sampled had {ruled_out:,}."
        )
    elif ruled_out:
        sentences.append(f"The least sampled design had {_could_miss(ruled_out)}.")
    return " ".join(sentences)


def _could_miss(count: int) -> str:
    one_in = max(int(significant(count / 3, 2)), 2)
    return (
        f"{counted(count, 'replication')}, which could miss an event rarer than about one in "
        f"{one_in:,}"
    )


def assumes_normal(outputs: Collection[str], batch: int) -> str:
    unit = "replications" if batch == 1 else f"means of {batch} replications"
    names = ", ".join(outputs)
    return f"For each design, the {unit} of {names} are independent and normally distributed."


def assumes_binary(outputs: Collection[str]) -> str:
    return f"For each design, the 0/1 replications of {', '.join(outputs)} are independent."


def assumes_deterministic(outputs: Collection[str]) -> str:
    return f"The params alone determine {', '.join(outputs)}."


def assumes_steady_state(warmup: int) -> str:
    return f"Each run is in steady state after its first {warmup:,} values."


def assumes_versions_alike(versions: Collection[str]) -> str:
    return f"The model versions {' and '.join(map(repr, versions))} behave alike."
