"""What a job says when its model fails, or fails a check: the likely cause and the mend."""

from typing import Literal

Cause = Literal[
    "unseeded", "process", "history", "company", "disturbed", "unclear", "copies", "stale"
]

_USE_THE_SEED = (
    "Draw every random number from the seed that the model is given, as with "
    "`rng = numpy.random.default_rng(seed)` inside the model. A seed that is set at import is not "
    "enough, and code compiled by numba must be seeded inside a compiled function."
)
_ISOLATE = "give each worker its own folder with `--isolate` (in Python, `isolate=True`)"
_CAUSES: dict[Cause, str] = {
    "unseeded": (
        "The model probably ignores its seed, or keeps something from one replication to the next. "
        f"Workers may then return copies of each other's replications. {_USE_THE_SEED}"
    ),
    "process": (
        "It repeats on one worker but not on another. The usual cause is a seed that is made with "
        "`hash()`, or a loop over a `set` of strings: both differ between processes. Use "
        "`numpy.random.default_rng([seed, 1])` for a second stream, and `sorted()` on a set."
    ),
    "history": (
        "It repeats when run alone, so it depends on what ran before it or with it. A batched "
        "model must draw each value from its own seed. Keep nothing from one replication to the "
        f"next, and change no data file during a job. If workers share a file, {_ISOLATE}."
    ),
    "company": (
        "It repeated when run alone, but not beside another replication. If workers write to the "
        f"same file, {_ISOLATE}. Otherwise, some of its random numbers do not come from the seed."
    ),
    "disturbed": (
        "The workers disturb each other: it is sound when run alone, but not beside another "
        f"replication. They probably write to the same file. To mend that, {_ISOLATE}, or use one "
        "worker."
    ),
    "stale": (
        "An earlier job simulated it, so the model has probably changed while its version has not. "
        "It may read a data file or a package that is now different, or treat 2 and 2.0, or the "
        "order of its params, differently."
    ),
    "unclear": f"{_USE_THE_SEED} If workers write to the same file, {_ISOLATE}.",
    "copies": f"The model probably restarts a stream of random numbers. {_USE_THE_SEED}",
}

# What is added to a failure.
LEAVE_OUT = "If the design itself is not a valid one, leave it out with the job's `where`."
RETURN_A_NUMBER = (
    "The same seed will give it again, and dropping the replication would bias the mean. Have the "
    "model return the number that such a case is worth to you, such as a wait of 0 when nobody "
    f"was served, or a total in place of an average. {LEAVE_OUT}"
)
SEPARATE_THE_WORKERS = f"If workers write to the same file, {_ISOLATE}."


def caveat(cause: Cause) -> str:
    if cause == "copies":
        return "Replications with different seeds were copies, so they are not independent."
    return "A replication did not repeat with the same seed, so they may not be independent."


def warning(cause: Cause, system: str, seed: int | None) -> str:
    if cause == "copies":
        sign = f"A stretch of replications of {system!r} came again under other seeds."
    else:
        sign = f"A replication of {system!r} (seed {seed}) came out otherwise when repeated."
    return f"{sign} {_CAUSES[cause]}"


def stopped_as_disturbed(system: str, seed: int | None) -> str:
    return (
        f"{warning('disturbed', system, seed)} The replications so far cannot be trusted, so the "
        "next run starts afresh."
    )


def stopped_as_stale(system: str, seed: int | None) -> str:
    return (
        f"{warning('stale', system, seed)} The earlier replications cannot be reused. Run the job "
        "again with no `based_on`, and it starts afresh."
    )
