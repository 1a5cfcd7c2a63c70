"""The papers' test problems. They maximise `x`, and their constraints cap `y1`, `y2` and so on.

δ and every ε equal the standard error of a first-stage mean at variance 1, and thresholds are 0.
"""

import math
from typing import Any, Literal, get_args

import numpy as np

from simselect.stats.arrays import Floats
from simselect.study.configuration import Configuration
from simselect_schemas import InvalidInput
from simselect_schemas.limits import MAX_CONSTRAINTS, MAX_SYSTEMS

Means = Literal["DM", "MIM", "SC", "MDM", "MFC"]
Pattern = Literal["CONST", "INC", "DEC"]


def paper_configuration(
    means: Means,
    systems: int,
    *,
    constraints: int | None = None,
    feasible: int | None = None,
    violated: int = 1,
    variances: tuple[float, float] = (1.0, 1.0),
    patterns: tuple[Pattern, Pattern] = ("CONST", "CONST"),
    first_stage: int = 20,
    indifference: float | None = None,
    success: float | None = None,
    **noise: Any,
) -> Configuration:
    """A test problem of Healey (2010) or Malone et al. It maximises `x`, and caps `y1`, `y2` and so
    on.

    Args:
        means: `DM` (difficult) and `MIM` (increasing) have constraints. In DM, all that matters is
            only one δ or ε away. `SC` (slippage), `MDM` (decreasing) and `MFC` have none, and the
            first design is best. The others trail by δ, by δ more each, or by δ for one and 2δ for
            the rest.
        systems: How many designs.
        constraints: How many constraints, in DM and MIM. By default one.
        feasible: The first so many designs are desirable. By default just over half.
        violated: Each other design has a higher x, and breaks so many constraints.
        variances: Those of x and of each y.
        patterns: For x and for each y. `INC` multiplies design i's variance by 1 + (i − 1)δ, and
            `DEC` divides it.
        first_stage: The job's `first_stage`.
        indifference: δ and every tolerance ε. By default, the standard error of a first-stage mean
            at variance 1.
        success: Without constraints: makes the outputs 0/1, with this as the best mean.
        noise: The `noise` and the correlations of `Configuration`, by keyword.

    Returns:
        The `Configuration`.

    Raises:
        InvalidInput: A value is out of range.

    Example:
        hard = study.paper_configuration("DM", 5, variances=(1, 5))
    """
    is_constrained = means in ("DM", "MIM")
    constraints = int(is_constrained) if constraints is None else constraints
    feasible = (systems + 1) // 2 if feasible is None else feasible
    along = noise.get("autocorrelation", 0.0)
    _check(
        ("configuration", means in get_args(Means), f"one of {', '.join(get_args(Means))}"),
        ("systems", 1 <= systems <= MAX_SYSTEMS, f"from 1 to {MAX_SYSTEMS:,}"),
        ("constraints", is_constrained or not constraints, f"0 in {means}"),
        ("constraints", not is_constrained or constraints > 0, f"1 or more in {means}"),
        ("constraints", constraints <= MAX_CONSTRAINTS, f"at most {MAX_CONSTRAINTS}"),
        ("feasible", 0 <= feasible <= systems, f"from 0 to {systems:,}"),
        ("violated", 1 <= violated <= max(constraints, 1), "from 1 to the number of constraints"),
        ("patterns", set(patterns) <= set(get_args(Pattern)), "CONST, INC or DEC"),
        ("first_stage", first_stage >= 2, "2 or more"),
        ("indifference", indifference is None or 0 < indifference < math.inf, "above 0"),
        ("autocorrelation", abs(along) < 1, "between −1 and 1"),
        ("success", success is None or not is_constrained, f"left out in {means}"),
    )
    zone = indifference or math.sqrt((1 + along) / (1 - along) / first_stage)
    rank = np.arange(systems)
    steps = {
        "DM": np.where(rank < feasible, rank == feasible - 1, rank),
        "MIM": rank,
        "SC": 1 - np.minimum(rank, 1),
        "MDM": 1 - rank,
        "MFC": 1 - np.minimum(rank, 2),
    }[means]
    distance = np.where(rank < feasible, feasible - rank, rank - feasible + 1) ** (means == "MIM")
    broken = (rank >= feasible)[:, None] & (np.arange(constraints) < violated)
    table = zone * np.column_stack([steps, np.where(broken, 1, -1) * distance[:, None]])
    settings = _settings(zone, [0.0] * constraints, first_stage)
    if success is not None:
        table += success - zone
        settings["objective"]["binary"], noise["noise"] = True, "binary"
    if along:
        settings["steady_state"] = {"warmup": 0}
    if np.any(noise.get("correlation", 0)):
        settings["common_random_numbers"] = True
    powers = [{"CONST": 0, "INC": 1, "DEC": -1}[pattern] for pattern in patterns]
    spread = np.array(variances) * (1 + rank[:, None] * zone) ** np.array(powers)
    return Configuration(settings, table, _by_output(spread, constraints), **noise)


def subjective_configuration(
    systems: int,
    feasible: int,
    *,
    met: int,
    thresholds: int = 4,
    variances: tuple[float, float] = (1.0, 1.0),
    first_stage: int = 20,
    **noise: Any,
) -> Configuration:
    """DM of Zhou et al. (2024), with one constraint and the thresholds 0, 2ε, 4ε …

    The other arguments and the errors are those of `paper_configuration`.

    Args:
        feasible: The first so many designs just meet threshold number `met`. The others just miss
            it, and are better by δ than the best of those.
        met: θ*, from 1. One past the last threshold, no design is feasible, and all miss by 2ε as
            in the paper's tables.
        thresholds: How many thresholds.

    Returns:
        The `Configuration`.

    Example:
        lists = study.subjective_configuration(10, 5, met=2)
    """
    _check(
        ("systems", 1 <= systems <= MAX_SYSTEMS, f"from 1 to {MAX_SYSTEMS:,}"),
        ("met", 1 <= met <= thresholds + 1, f"from 1 to {thresholds + 1}"),
        ("feasible", met > thresholds or 1 <= feasible <= systems, f"from 1 to {systems:,}"),
        ("first_stage", first_stage >= 2, "2 or more"),
    )
    zone, rank = first_stage**-0.5, np.arange(systems)
    feasible *= met <= thresholds
    objective = np.where(rank < feasible, rank == feasible - 1, 2)
    level = 2 * (met - 1) + np.where(rank < feasible, -1, int(met <= thresholds))
    settings = _settings(zone, [[2 * zone * step for step in range(thresholds)]], first_stage)
    if np.any(noise.get("correlation", 0)):
        settings["common_random_numbers"] = True
    return Configuration(settings, zone * np.column_stack([objective, level]), variances, **noise)


def _by_output(spread: Floats, constraints: int) -> Floats:
    return spread[:, [0] + [1] * constraints]


def _settings(zone: float, limits: list[Any], first_stage: int) -> dict[str, Any]:
    return {
        "objective": {"output": "x", "goal": "max", "indifference": zone},
        "constraints": [
            {"output": f"y{number}", "at_most": limit, "tolerance": zone}
            for number, limit in enumerate(limits, 1)
        ],
        # The papers' usual 20 is left out, so that the ladder runs as it does by default.
        **({} if first_stage == 20 else {"first_stage": first_stage}),
    }


def _check(*rules: tuple[str, bool, str]) -> None:
    for field, holds, wanted in rules:
        if not holds:
            raise InvalidInput.at(field, f"must be {wanted}")
