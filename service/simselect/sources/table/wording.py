"""What is said of a job whose replications come from a table of results."""

from simselect_schemas.wording.vocabulary import counted

WHY = "The replications come from a table, and the ladder's bounds judge them."
NOT_FROM_A_TABLE = "cannot answer this question, which needs a model"
NEEDS_ONE_LIMIT = "must each have one limit for a table of results, not a list"
UNFIT_FOR_A_TABLE = {
    "steady_state": "does not go with a table, whose rows must be independent replications",
    "based_on": "does not go with a table. Add the earlier rows to the table instead",
}
NOT_RESUMED = "This job was made from a table of results. Analyse a longer table."
NOT_A_BASE = (
    "names a job that was made from a table of results. simselect did not choose those seeds, so "
    "it cannot reuse the replications. Analyse the table again with the changed job"
)
ALL_EQUAL = "All runs of each design have the same outputs, so they may share a seed."
MAY_SHARE_A_SEED = (
    "If the runs of a design share a seed, they are one run. Vary the seed, and run them again. If "
    "their seeds did differ, add a `seed` column."
)
NO_JOINT_SEEDS = (
    "The scenarios of a design do not have the same seeds, so their errors were added up in full "
    "and no rows were paired. With the same seeds in every scenario, fewer runs would do."
)
NEEDS_JOINT_SEEDS = (
    "need the same seeds in the table, to weigh several noisy objectives over them. Add a `seed` "
    "column with the same seeds in each scenario of a design, or set `per_scenario`"
)
BIASED = "Runs were left out for how they ended, which biases the rest."


def left_out_by_outcome(rows: int) -> str:
    return (
        f"The answer leaves out {counted(rows, 'row')} by their outcome. Leaving runs out biases "
        "the rest: a design whose bad runs were pruned, or failed, looks better than it is."
    )


def spare_runs(runs: int) -> str:
    return (
        f"The answer leaves out {counted(runs, 'run')}: each scenario of a design counts only as "
        "many as that design's shortest."
    )


def rows_left_out(rows: int) -> str:
    return (
        f"`rows` leaves out {counted(rows, 'row')}. If that depends on how runs turned out, it "
        "biases the rest, and the guarantee does not hold."
    )


def takes_its_own(procedure: str) -> str:
    return (
        f"{procedure} must take its own replications. A table is judged by the ladder's bounds, so "
        "leave `procedure` out"
    )


def needs_more(runs: int, designs: int, has_seeds: bool) -> str:
    seeds = "" if has_seeds else " Use seeds that those designs have not had."
    return (
        f"The table does not settle the question yet. It needs {counted(runs, 'more replication')} "
        f"of {counted(designs, 'design')}.{seeds}"
    )


def sorted_by(output: str, has_seeds: bool) -> str:
    order = "seeds" if has_seeds else "numbers"
    return (
        f"The rows look sorted by {output!r}, so they were read in the order of their {order}. If "
        "they stand as they were run, then the model drifts, and the guarantee does not hold."
    )


def not_independent(output: str) -> str:
    return f"The values of {output} follow a pattern, which independent replications do not."


def patterned(output: str, has_seeds: bool) -> str:
    if has_seeds:
        return (
            f"The values of {output!r} follow the seeds, so no rows were paired. If the seeds were "
            "numbered after a sort, give those that the runs had. If not, the runs are not "
            "independent: each may start from what the one before it left."
        )
    return (
        f"The values of {output!r} follow the order of the rows. If the table was sorted, give it "
        "in the order of the runs, or with their seeds. If not, the rows are not independent "
        "runs. If they are the steps or the customers of a few runs, add a column that numbers "
        "those runs, and name it as `run`."
    )
