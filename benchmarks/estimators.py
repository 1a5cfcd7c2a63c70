"""How the overlapping estimators' time grows from n = 100,000 to n = 1,000,000, with m = n/4.

    python -m benchmarks.estimators

Summing each batch by itself would take 100 times as long. The target is 15 times at most.
"""

import time

import numpy as np

from simselect.stats.estimators import estimate

SIZES = (100_000, 1_000_000)
REPEATS = 15
MOST_GROWTH = 15


def seconds(name, values):
    started = time.process_time()
    estimate(name, values, len(values) // 4)
    return time.process_time() - started


def main():
    values, growths = 1e9 + np.random.default_rng(0).standard_normal(SIZES[1]), []
    print("| Estimator | n = 100,000 | n = 1,000,000 | Growth |\n|---|---|---|---|")
    for name in ("OBM", "OA", "OC", "OM"):
        small, large = (
            np.median([seconds(name, values[:size]) for _ in range(REPEATS)]) for size in SIZES
        )
        growths.append(large / small)
        print(f"| {name} | {1e3 * small:.1f} ms | {1e3 * large:.0f} ms | {growths[-1]:.1f} |")
    raise SystemExit(bool(max(growths) > MOST_GROWTH))


if __name__ == "__main__":
    main()
