"""`analyse`: a job answered from replications that were run elsewhere."""

from collections.abc import Sequence
from typing import Any

from simselect.files.results.saved import Hints
from simselect.running.analysis import analyse_results
from simselect.sources.table.matching.reading import AnyJob, read_results
from simselect_schemas import Status


def analyse(
    job: AnyJob,
    results: Any,
    *,
    params: Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Status:
    """Answer a job from a table with a row for each replication, or say which runs it still needs.

    `job` is a dict, a `Job` or the path of a job file. It may leave its designs to the table, and
    needs no zones. `results` is the path of a CSV or xlsx file, a list of paths, records or a
    DataFrame. Its columns are `name` or the params, the outputs, and optionally `seed`.

    `params` names the columns that tell designs apart, where the table leaves that in doubt.
    `encoding`, `decimal` and `sheet` say what a file does not say about itself.

    The status is `finished`, or else `paused`, with a record in `next_runs` for each replication
    to make. Raises `InvalidInput` for a bad job or table.
    """
    named = [params] if isinstance(params, str) else params
    return analyse_results(read_results(job, results, Hints(encoding, decimal, sheet), named))
