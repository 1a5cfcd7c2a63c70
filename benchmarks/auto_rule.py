"""The study behind `auto`: the restart cost from which CMS overtakes the ladder.

    python -m benchmarks.auto_rule

Each figure is a geometric mean over three families: the thesis's DM and MIM with two constraints,
and means scattered at random.
"""

import numpy as np

from benchmarks.support.problems import scattered
from simselect.study import paper_configuration, run_study


def costs(procedure, systems, **settings):
    """Mean observations and switches for each family, as (family, 2)."""
    runs = max(12, 400 // systems)

    def mean(configuration, runs):
        study = run_study(configuration, {"procedure": procedure, **settings}, runs=runs, workers=1)
        return study.observations.mean, study.switches.mean

    papers = [mean(paper_configuration(m, systems, constraints=2), runs) for m in ("DM", "MIM")]
    random = [mean(scattered(systems, seed), 1) for seed in range(runs)]
    return np.array([*papers, np.mean(random, axis=0)])


def overall(ratios):
    return np.exp(np.log(ratios).mean())


def break_even(cheaper_without, cheaper_with):
    """The restart cost, in observations, from which the second procedure costs less overall."""
    for cost in (0, *np.geomspace(0.01, 1e5, 281)):
        if overall(cheaper_with @ [1, cost] / (cheaper_without @ [1, cost])) < 1:
            return f"{float(f'{cost:.2g}'):g}"
    return "never"


def main():
    print("| k | CMS beats the ladder from |\n|---|---|")
    for systems in (3, 10, 25, 100, 200):
        # A dear restart turns the low rungs off.
        cost = break_even(costs("ladder", systems, restart_cost=100), costs("CMS", systems))
        print(f"| {systems} | {cost} |", flush=True)


if __name__ == "__main__":
    main()
