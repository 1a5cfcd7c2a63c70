"""Warnings, each with its remedy."""

from simselect_schemas.progress import Remaining

CONFIRM = "Confirm the answer with a new `seed`."
IDLE_COMMON_SEEDS = (
    "Common random numbers show no effect: the designs' first replications are not clearly "
    "correlated. The designs may use their random numbers for different events. Or the simulator "
    "may ignore its seed; `simselect simulator check` tests that."
)


def small_first_stage(first_stage: int) -> str:
    return (
        f"A first stage of {first_stage} estimates the variances so poorly that the job may need "
        "far more replications. 10 to 30 is usual."
    )


def small_budget(remaining: Remaining, room: int) -> str:
    needs = f"about {remaining.observations:,} more replications"
    if remaining.at_worst > remaining.observations:
        needs += f", or {remaining.at_worst:,} if the close calls are true ties"
    return (
        f"The job may need {needs}. Its budget leaves {room:,}. A larger `indifference` or "
        "`tolerance` needs fewer: twice as large, about a quarter."
    )


def constant(output: str, may_be_known: bool, may_be_binary: bool, longer: str) -> str:
    sentences = [
        f"The answer takes {output!r} for a constant, in some design or between two, because it "
        "did not vary."
    ]
    if may_be_known:
        sentences.append("If it should vary, the seed may not reach the model: check that first.")
        sentences.append("If it depends on the params alone, declare it `deterministic`.")
    if may_be_binary:
        sentences.append("If it is 0 or 1, declare it `binary`.")
    sentences.append(f"If it varies rarely, {longer}.")
    return " ".join(sentences)


def undeclared_binary(output: str, needs_narrower_tolerance: bool, switch: str | None) -> str:
    narrower = ", with a tolerance that stays within 0 to 1" if needs_narrower_tolerance else ""
    return (
        f"{output!r} was only ever 0 or 1. If it always is, declare it `binary`{narrower}: the "
        f"ladder's bounds are then exact. {switch or ''}"
    ).rstrip()


def skewed(output: str, skewness: float, remedy: str) -> str:
    return (
        f"{output!r} is skewed (skewness about {skewness:.1f}), and some close calls rest on too "
        f"few replications for that. {remedy}"
    )


def use_the_ladder(has_options: bool) -> str:
    without = ", and remove `options`" if has_options else ""
    return f"Run it again with `procedure: ladder`, which allows for skew{without}."


def give_more(longer: str, enough: int) -> str:
    return f"The selected design needs roughly {enough:,}, so {longer}."


def raise_first_stage(size: int) -> str:
    return f"Run it again with `first_stage: {size}`."


def set_rarest_event(chance: float) -> str:
    return (
        f"To run the selected design for longer, set `rarest_event: {chance:.9f}".rstrip("0") + "`."
    )
