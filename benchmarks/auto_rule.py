"""The study behind `auto`: when the ladder overtakes MD_R, and when CMS overtakes the ladder.

    python -m benchmarks.auto_rule

Each figure is a geometric mean over three families: the thesis's DM and MIM with two constraints,
and means scattered at random.
"""

import numpy as np

from benchmarks.support.problems import scattered
from simselect.study import paper_configuration, run_study


def costs(procedure, systems, correlation=0.0, runs=None):
    """Mean observations and switches for each family, as (family, 2)."""
    runs = runs or max(12, 600 // systems)

    def mean(configuration, runs):
        study = run_study(configuration, {"procedure": procedure}, runs=runs, workers=1)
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
    print("| k | Ladder ÷ MD_R | ρ=0.5 | ρ=0.9 | Ladder beats MD_R from | CMS beats ladder from |")
    print("|---|---|---|---|---|---|")
    for systems in (3, 5, 10, 15, 25, 50, 100, 200):
        ladder, pairs, switching = (costs(name, systems) for name in ("ladder", "MD_R", "CMS"))
        ratios = [ladder / pairs] + [
            costs("ladder", systems, rho) / costs("MD_R", systems, rho) for rho in (0.5, 0.9)
        ]
        cells = [f"{overall(ratio[:, 0]):.2f}" for ratio in ratios]
        cells += [break_even(pairs, ladder), break_even(ladder, switching)]
        print(f"| {systems} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
