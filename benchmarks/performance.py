"""Every performance target in one run. Keep the machine otherwise idle.

python -m benchmarks.performance [MEASURE ...]
"""

import sys

from benchmarks import dispatch, selection, speed
from benchmarks.support.target import report

MEASURES = (
    selection.observations,
    selection.good_selections,
    dispatch.busy_slots,
    dispatch.waste,
    dispatch.set_ups,
    speed.against_sim_tools,
    speed.against_optuna,
    speed.large_in_process,
    speed.large_through_service,
    speed.largest_pairwise,
)


def main(names):
    by_name = {measure.__name__: measure for measure in MEASURES}
    if unknown := set(names) - set(by_name):
        sys.exit(f"There is no measure {unknown.pop()}. Choose from: {', '.join(by_name)}")
    targets = []
    for name in names or by_name:
        print(f"\n{name}", flush=True)
        targets += by_name[name]()
    report(targets)


if __name__ == "__main__":
    main(sys.argv[1:])
