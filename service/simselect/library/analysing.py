"""`analyse`: a job answered from replications that were run elsewhere."""

from collections.abc import Sequence
from typing import Any

from simselect.files.results.saved import Hints
from simselect.running.analysis import analyse_results
from simselect.sources.table.matching.results import AnyJob, read_results
from simselect.sources.table.reading.opening import given
from simselect_schemas import Status
from simselect_schemas.table import PerRun


def analyse(
    job: AnyJob,
    results: Any,
    *,
    params: Sequence[str] | None = None,
    seed: str | None = None,
    run: Sequence[str] | None = None,
    rows: str | None = None,
    per_run: PerRun | None = None,
    long: Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Status:
    """Answer a job from a table of results, or say which runs it still needs.

    `job` is a dict, a `Job` or the path of a job file. It may leave its designs to the table, and
    needs no zones. `results` is the path of a CSV, xlsx or Parquet file, a list of paths, records
    or a DataFrame. Its columns are `name` or the params, the outputs, and optionally `seed`.

    These replace the settings in the job's `table`. `params`, `seed` and `run` name the columns
    that make a design, that hold the seed, and that tell a design's runs apart. `rows` is a formula
    for the rows to keep. `per_run` says what counts of a run with several rows. `long` names the
    columns that hold an output's name and its value. The status's `reading` says what was done.

    `encoding`, `decimal` and `sheet` say what a file does not say about itself.

    The status is `finished`, or else `paused`, with a record in `next_runs` for each replication
    to make. Raises `InvalidInput` for a bad job or table.
    """
    read = read_results(
        job,
        given(results, Hints(encoding, decimal, sheet)),
        params=params,
        seed=seed,
        run=run,
        rows=rows,
        per_run=per_run,
        long=long,
    )
    return analyse_results(read)
