"""`compare`: how the designs in a table of results differ, with no job."""

from collections.abc import Sequence
from typing import Any

from simselect.files.results.saved import Hints
from simselect.running.analysis import analyse_results
from simselect.sources.table.matching.comparison import read_comparison
from simselect.sources.table.reading.opening import given
from simselect_schemas import Status
from simselect_schemas.table import PerRun


def compare(
    results: Any,
    *,
    baseline: str | None = None,
    scenarios: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    confidence: float = 0.95,
    simultaneous: bool = True,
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
    """Give every design's outputs, and its differences from the `baseline`, with intervals.

    It needs no job. The other arguments are those of `analyse`.

    Args:
        results: The path of a CSV, xlsx or Parquet file, a list of paths, records or a DataFrame.
        baseline: The name of today's design.
        scenarios: The columns that hold what you cannot choose.
        outputs: The outputs to compare. Without it, all numeric ones are.
        confidence: The probability with which the intervals hold, for a number of runs that was
            fixed beforehand.
        simultaneous: All intervals hold together, and not each by itself.

    Returns:
        A `Status`, whose `intervals()` gives the intervals.

    Raises:
        InvalidInput: The table is bad.

    Example:
        for record in simselect.compare(runs, baseline="stock=100").intervals():
            print(record["stock"], record["difference"], record["verdict"])
    """
    read = read_comparison(
        given(results, Hints(encoding, decimal, sheet)),
        {
            "baseline": baseline,
            "scenarios": scenarios,
            "compare": outputs,
            "confidence": confidence,
            "simultaneous": simultaneous,
        },
        params=params,
        seed=seed,
        run=run,
        rows=rows,
        per_run=per_run,
        long=long,
    )
    return analyse_results(read)
