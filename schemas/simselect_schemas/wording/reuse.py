"""What a job says when it cannot be based on another, or reuses less of it than expected."""

from simselect_schemas.simulator import MAX_OTHER_OUTPUTS

NEEDS_A_DATABASE = (
    "needs the database that holds the earlier job. Name it with `--database` (in Python, "
    "`database=`), or leave `based_on` out"
)
DISTURBED = "its workers disturbed each other, so they cannot be trusted."
STALE = "it found that the model no longer gives the same outputs for their seeds."
OTHER_KIND_OF_RUN = "only one of the two jobs is of steady-state runs."
FIRST_SCHEME = "it was stored by simselect 0.1, which gave its designs other seeds."
CHOSEN_ON_THE_SAME_DATA = "Its designs were narrowed down on the same seeds that now judge them."


def narrows(job_id: str) -> str:
    return (
        f"This job leaves out designs of job {job_id}, whose seeds it shares. Designs that were "
        "kept because they looked good there have the same luck here, so the answer is not proved. "
        "Run it with a new `seed` and no `based_on`, or put the other designs back."
    )


def no_such_base(job_id: str) -> str:
    return f"there is no job {job_id!r} here; it may have been deleted. Leave it out to start anew"


def other_seed(seed: int) -> str:
    return (
        f"must be {seed}, the seed of the job in `based_on`. Leave it out to reuse that job's "
        "replications, or leave `based_on` out to simulate new ones"
    )


def not_reused(job_id: str, why: str) -> str:
    return f"Replications of job {job_id} are not reused: {why}"


def other_version(simulator: str, then: str, now: str) -> str:
    return f"they are of version {then!r} of the model {simulator!r}, which is now version {now!r}."


def other_simulator(simulator: str) -> str:
    return f"they are of another model, {simulator!r}."


def other_pairing(was_common: bool) -> str:
    seeds = "the same seeds" if was_common else "seeds of its own"
    return (
        f"it gave every design {seeds}, and this job does not. To reuse them, set "
        f"`common_random_numbers` to {str(was_common).lower()}."
    )


def not_stored(output: str) -> str:
    return (
        f"they lack the output {output!r}. A job stores up to {MAX_OTHER_OUTPUTS} numeric outputs "
        "beside those that it reads, and a job of simselect 0.1 stored none."
    )


def damaged(damage: str) -> str:
    return f"{damage} This job simulates those replications again if it needs them."


def inherited(warning: str) -> str:
    return (
        f"{warning} An earlier job found this, and its replications are reused here. To use none "
        "of them, give the job a new `seed` and no `based_on`."
    )
