"""Every performance target in one run. Keep the machine otherwise idle.

python -m benchmarks.performance [MEASURE ...]
"""

from benchmarks import dispatch, selection, speed
from benchmarks.support.target import measure

MEASURES = (
    selection.observations,
    selection.good_selections,
    selection.exact_on_normal_data,
    selection.spoilt_shares,
    dispatch.busy_slots,
    dispatch.waste,
    dispatch.set_ups,
    speed.against_sim_tools,
    speed.against_optuna,
    speed.large_in_process,
    speed.large_rounds,
    speed.large_through_service,
    speed.largest_pairwise,
)


if __name__ == "__main__":
    measure(MEASURES)
