"""Many seeded fault schedules. Each job must end with its fault-free answer and counts.

python -m benchmarks.faults [SCHEDULES [FIRST_SEED [sqlite|postgresql]]]
"""

import sys
import tempfile
from collections import Counter

from tests.support.chaos import run_round

AT_ONCE = 20


def main(schedules=1_000, start=0, database="sqlite"):
    flawed, total = {}, Counter()
    for first in range(start, start + schedules, AT_ONCE):
        seeds = range(first, min(first + AT_ONCE, start + schedules))
        with tempfile.TemporaryDirectory() as folder:
            flaws, tally = run_round(folder, seeds, kind=database)
        flawed |= flaws
        total += tally
        print(f"Schedules {seeds[0]} to {seeds[-1]}: {flaws or 'right'}", flush=True)
    print(f"{schedules - len(flawed)} of {schedules} ended with the fault-free answer.")
    print(", ".join(f"{name}: {count:,}" for name, count in total.most_common()))
    sys.exit(bool(flawed))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *sys.argv[3:])
