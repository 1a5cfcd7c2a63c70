"""A procedure's own settings. The catalogue says which procedure takes which."""

from typing import Annotated, Literal

from pydantic import Field

from simselect_schemas.base import Flag, Submitted, WholeNumber
from simselect_schemas.limits import MAX_FIRST_STAGE

TwoSample = Literal["TS1", "TS2", "TS3", "TS4"]
EstimatorName = Literal["BM", "OBM", "A", "OA", "C", "OC", "MJDW", "OM"]


class Options(Submitted):
    """An option that is left out takes the procedure's default."""

    feasibility_check: Literal["basic", "aggregate"] | None = Field(
        None,
        description="`aggregate` also tests a weighted sum of the constraints (F_A). It is "
        "quicker when designs break several",
    )
    aggregate_split: Literal["proved", "published"] | None = Field(
        None,
        description="With s constraints, `proved` shares the error among s + 1 tests. "
        "`published` uses s, as the papers' tables do, and is a heuristic",
    )
    error_ratio: Annotated[float, Field(strict=True, ge=1e-3, le=1e3)] | None = Field(
        None, description="e: the error allowed for the limits, over that for the comparisons"
    )
    boundary_shape: Annotated[int, Field(strict=True, ge=1, le=10), WholeNumber] | None = Field(
        None, description="c: a larger value makes the continuation region longer and narrower"
    )
    two_sample: TwoSample | None = Field(
        None,
        description="The variance for comparing unequal samples under common random numbers "
        "(heuristic)",
    )
    transitive: Flag | None = Field(
        None, description="T: a design that loses takes along those that lost to it (heuristic)"
    )
    adaptive_zones: Literal["aggressive", "cautious"] | None = Field(
        None,
        description="Widens the zones to the gaps seen so far (heuristic). `aggressive` is the "
        "papers' I, and is often wrong. `cautious` is their I′",
    )
    update_variance: Flag | None = Field(
        None, description="+: estimate the variances anew at every stage (heuristic)"
    )
    zero_variance: Literal["wait", "trust"] | None = Field(
        None,
        description="For an output that did not vary in the first stage. `wait` takes it for a "
        "constant only once three times the first stage has passed. `trust` does so at once, "
        "as the papers do",
    )
    estimator: EstimatorName | None = Field(
        None,
        description="The variance estimator of a steady-state run. Without `batch`, the default "
        "is `A` on four batches, and `first_stage` must then be 400 or more. Otherwise the "
        "default is the sample variance",
    )
    estimator_batch: (
        Annotated[int, Field(strict=True, ge=1, le=MAX_FIRST_STAGE), WholeNumber] | None
    ) = Field(None, description="m0: that estimator's batch size")
    odds_ratio: Annotated[float, Field(strict=True, gt=1, le=1e6)] | None = Field(
        None,
        description="θ: the smallest ratio of odds that Paulson's procedure must detect. By "
        "default, the least that `indifference` implies",
    )

    def given(self) -> dict[str, object]:
        return self.model_dump(exclude_none=True)
