"""The study behind `auto`: the restart cost from which CMS overtakes the ladder.

    python -m benchmarks.auto_rule

Each figure is a geometric mean over three families: the thesis's DM and MIM with two constraints,
and means scattered at random. The last columns show what the ladder's stronger claim costs on them.
"""

import numpy as np

from benchmarks.support.problems import scattered
from simselect.study import paper_configuration, run_study


def costs(procedure, systems, correlation=0.0, **settings):
    """Mean observations and switches for each family, as (family, 2)."""
    runs = max(12, 400 // systems)

    def mean(configuration, runs):
        study = run_study(configuration, {"procedure": procedure, **settings}, runs=runs, workers=1)
        return study.observations.mean, study.switches.mean

    noise = {"correlation": correlation}
    papers = [
        mean(paper_configuration(m, systems, constraints=2, **noise), runs) for m in ("DM", "MIM")
    ]
    random = [mean(scattered(systems, seed, **noise), 1) for seed in range(runs)]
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
    print("| k | CMS beats the ladder from | Ladder ÷ MD_R | The same, ρ=0.9 |\n|---|---|---|---|")
    for systems in (3, 10, 25, 100, 200):
        # A dear restart turns the low rungs off.
        restarts = break_even(costs("ladder", systems, restart_cost=100), costs("CMS", systems))
        ratios = [costs("ladder", systems, rho) / costs("MD_R", systems, rho) for rho in (0, 0.9)]
        cells = " | ".join(f"{overall(ratio[:, 0]):.2f}" for ratio in ratios)
        print(f"| {systems} | {restarts} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
