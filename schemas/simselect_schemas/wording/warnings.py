"""Warnings, each with its remedy."""

from simselect_schemas.progress import Remaining

IDLE_COMMON_SEEDS = (
    "Common random numbers show no effect: the systems' first observations are not clearly "
    "correlated. The simulator may ignore its seed; `simselect simulator check` tests that."
)


def small_first_stage(first_stage: int) -> str:
    return (
        f"A first stage of {first_stage} estimates the variances so poorly that the job may need "
        "far more observations. 10 to 30 is usual."
    )


def constant(output: str) -> str:
    return (
        f"The answer takes {output!r} for a constant, in some system or between two, because it "
        "did not vary. If it depends on the params alone, declare it `deterministic`. If it is 0 "
        "or 1, declare it `binary`. If it varies rarely, raise `first_stage` or `batch`."
    )


def small_budget(remaining: Remaining, room: int) -> str:
    return (
        f"The job may need about {remaining.observations:,} more observations, or "
        f"{remaining.at_worst:,} if the close calls are true ties. Its budget leaves {room:,}. A "
        "larger `indifference` or `tolerance` needs fewer: twice as large, about a quarter."
    )


def skewed(output: str, skewness: float, batch: int) -> str:
    return (
        f"{output!r} is heavily skewed (skewness about {skewness:.1f}), and the guarantee assumes "
        f"normal outputs. Set `batch` to {batch} or more: means are closer to normal."
    )
