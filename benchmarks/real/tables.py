"""How many rounds of the user's own work `analyse` takes, from 10 replications a design."""

from itertools import product

import numpy as np

from benchmarks.real import problems
from benchmarks.real.families import skewed
from benchmarks.support.target import Target
from simselect.running.analysis import analyse_results
from simselect.sources.table.results import Results
from simselect.study import run_study
from simselect.study.runs import Trial
from simselect_schemas import parse_job


def rounds_of(settings, designs, values_of, has_seeds=True):
    """Further rounds, all the rows, and the selected design. The user runs just what is asked.

    `values_of(systems, seeds)` gives the outputs of a round's runs.
    """
    job = parse_job({**settings, "grid": {"i": list(range(designs))}})
    runs = [{"i": design, "seed": seed} for design in range(designs) for seed in range(1, 11)]
    systems, seeds, values = *np.empty((2, 0), np.int64), np.empty((0, len(job.outputs)))
    for rounds in range(100):
        systems = np.append(systems, [one["i"] for one in runs])
        if has_seeds:
            seeds = np.append(seeds, [one["seed"] for one in runs])
        else:
            seeds = np.arange(len(systems))
        values = np.vstack([values, values_of(systems[len(values) :], seeds[len(values) :])])
        status = analyse_results(Results(job, systems, values, seeds if has_seeds else None, []))
        if not (runs := status.next_runs):
            return rounds, len(systems), (status.result.params or {}).get("i", -1)
    raise AssertionError("It found no end")


def _on_a_pool(name, run, has_seeds):
    x = problems.pool(name)[1].astype(float)
    places = np.random.default_rng([run, has_seeds]).integers(x.shape[1], size=1_000_000)
    return rounds_of(problems.JOBS[name], len(x), lambda i, seeds: x[i, places[seeds]], has_seeds)


def on_a_family(configuration, run):
    """Every design is asked for the same seeds in the same order, so its own stream serves."""
    draw = configuration.streams((0, run))

    def values_of(systems, seeds):
        return draw(*(one.tolist() for one in np.unique(systems, return_counts=True)))

    return rounds_of(configuration.settings, len(configuration.true_means), values_of)


def share_good(configuration, chosen):
    truth, designs = Trial(configuration, {}, 0).truth, len(configuration.true_means)
    return np.mean([truth.judge(np.arange(designs) == one)[1] for one in chosen])


def tables_on_families(runs=100):
    """The two families in which a small sample most often misses what matters."""
    shares = []
    for family, sign in product(("A shock in 5% of runs", "Zero in 95% of runs"), (1, -1)):
        configuration = skewed(family, "constraint", sign, True)
        chosen = [on_a_family(configuration, run)[2] for run in range(runs)]
        shares.append(share_good(configuration, chosen))
        print(f"{family}, in a constraint, {sign:+}: good {shares[-1]:.2f}", flush=True)
    yield Target("Good answers from a table, in the worst family", min(shares))


def tables(names=("callcentre", "ed", "sscont"), runs=100):
    for has_seeds in (True, False):
        for name in names:
            configuration = problems.pooled(name, True)
            selecting = run_study(configuration, runs=200, workers=1).observations.mean
            rounds, rows, chosen = np.array([_on_a_pool(name, n, has_seeds) for n in range(runs)]).T
            good = share_good(configuration, chosen)
            print(
                f"{name}, {'with' if has_seeds else 'without'} seeds: {np.median(rounds):g} rounds "
                f"(at most {rounds.max()}), {rows.mean():,.0f} ± {rows.std() / runs**0.5:,.0f} "
                f"rows, {rows.mean() / selecting:.2f} of select's; good {good:.2f}",
                flush=True,
            )
            if has_seeds:
                yield Target(f"Further rounds on {name}, the median", np.median(rounds), most=5)
                yield Target(f"Rows ÷ select's on {name}", rows.mean() / selecting, most=2.5)
