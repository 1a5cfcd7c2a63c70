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

    The keywords from `params` to `long` replace the settings in the job's `table`.

    Args:
        job: A dict, a `Job` or the path of a job file. It may leave its designs to the table, and
            needs no indifference or tolerance.
        results: The path of a CSV, xlsx or Parquet file, a list of paths, records or a DataFrame.
            Its columns are `name` or the params, the outputs, and optionally `seed`.
        params: The columns that make a design.
        seed: The column of each run's seed, or `"none"`.
        run: The columns that tell a design's runs apart, or `"none"` if every row is a run.
        rows: The rows to keep, as a formula on the columns.
        per_run: What counts of a run with several rows: `last`, `mean`, `sum`, `min` or `max`.
        long: The two columns that hold an output's name and its value.
        encoding: The file's code page, such as `cp1250`.
        decimal: The file's decimal mark: `point` or `comma`.
        sheet: The workbook's sheet.

    Returns:
        A `Status` that is `finished`, or else `paused` with a record in `next_runs` for each
            replication to make. Its `reading` says how the table was read.

    Raises:
        InvalidInput: The job or the table is bad.

    Example:
        status = simselect.analyse(job, runs)
        print(status.summary(), status.next_runs)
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
