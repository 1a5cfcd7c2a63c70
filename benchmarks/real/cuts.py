"""What `improves_with` saves on whole grids, and what a false declaration does."""

import time

import numpy as np

from benchmarks.real.grids import declared, whole_grid
from benchmarks.support.target import Target
from tests.support.capacity import big_orders, capacity_job, outcomes, rising_again


def whole_grids(runs=40, plain_runs=3):
    for name, most in (("care", 0.06), ("facility", 0.2)):
        job, x = whole_grid(name)
        is_good, is_warned, used = outcomes(declared(job) | {"seed": 0}, x, runs)
        plain = outcomes(job | {"seed": 0}, x, plain_runs)[2]
        print(
            f"{name}: {used.mean():,.0f} ± {used.std() / runs**0.5:,.0f}, "
            f"good {is_good.mean():.3f}, warned {is_warned.mean():.3f}; "
            f"with no declaration {plain.mean():,.0f} ± "
            f"{plain.std(ddof=1) / plain_runs**0.5:,.0f}",
            flush=True,
        )
        yield Target(f"{name}: ÷ with no declaration", used.mean() / plain.mean(), most=most)
        yield Target(f"{name}: good selections", is_good.mean(), least=0.95)


def declarations(runs=200):
    for sign in (1, -1):
        is_good, is_warned, _ = outcomes(*big_orders(sign), runs)
        yield Target(f"A skewed plateau, {sign:+}: good", is_good.mean(), least=0.95)
        yield Target(f"A skewed plateau, {sign:+}: warned", is_warned.mean(), most=0.05)
    for turn, slope in ((3, 0.4), (3, 1), (3, 3), (4, 0.6), (4, 2)):
        is_good, is_warned, _ = outcomes(*rising_again(turn, slope), runs)
        print(f"From {turn} by {slope}: good {is_good.mean():.3f}, warned {is_warned.mean():.3f}")
        unwarned = 1 - np.maximum(is_good, is_warned).mean()
        yield Target(f"Rises from {turn} by {slope}: wrong and unwarned", unwarned, most=0.05)


def against_tpe(runs=20, replications=5_000, each=50):
    """Optuna's TPE with constraints on `care`. It picks the cheapest trial that looked feasible."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    job, x = whole_grid("care")
    grid, shape = job["grid"], [len(axis) for axis in job["grid"].values()]
    limits, tolerances = np.array([(c["at_most"], c["tolerance"]) for c in job["constraints"]]).T
    places = np.unravel_index(np.arange(x.shape[0]), shape)
    params = {
        name: np.array(axis)[at] for (name, axis), at in zip(grid.items(), places, strict=True)
    }
    costs = eval(job["formulas"]["cost"], {}, params)
    best = costs[(x.means <= limits - tolerances).all(axis=1)].min()
    is_allowed = (x.means < limits + tolerances).all(axis=1)
    picks = []
    for run in range(runs):
        generator = np.random.default_rng(run)
        sampler = optuna.samplers.TPESampler(seed=run)
        study, hopeful = optuna.create_study(sampler=sampler), []
        for _ in range(replications // each):
            trial = study.ask()
            at = [
                trial.suggest_int(name, axis[0], axis[-1]) - axis[0] for name, axis in grid.items()
            ]
            design = np.ravel_multi_index(at, shape)
            days = generator.integers(x.shape[1], size=each)
            excess = x[np.full(each, design), days].mean(axis=0) - limits
            for limit, value in enumerate(excess.tolist()):
                trial.set_constraint(f"limit {limit}", value)
            study.tell(trial, float(costs[design]))
            hopeful += [design] * bool((excess <= 0).all())
        picks.append(min(hopeful, key=costs.__getitem__))
    is_good = is_allowed[picks] & (costs[picks] < best + job["objective"]["indifference"])
    yield Target("TPE's picks that are good", is_good.mean())
    yield Target("TPE's picks that clearly break a limit", 1 - is_allowed[picks].mean())


class _Smooth:
    """A pool for a grid of three capacities."""

    def __init__(self, axis):
        a, b, c = np.meshgrid(axis, axis, axis, indexing="ij")
        self.means = (60 / a + 40 / b + 20 / c).reshape(-1, 1)
        self._noise = np.random.default_rng(0).standard_normal((100_000, 1))
        self.shape = (len(self.means), len(self._noise), 1)

    def __getitem__(self, places):
        return self.means[places[0]] + self._noise[places[1]]


def largest_grid():
    """The procedure's own time on 195,112 designs, in replications that take 1 ms."""
    axis = list(range(1, 59))
    job = capacity_job(dict.fromkeys("abc", axis), at_most=6, tolerance=0.1)
    x, start = _Smooth(axis), time.process_time()
    _, _, used = outcomes(job, x, 1)
    yield Target("Replications", used[0])
    yield Target("Milliseconds for each", 1_000 * (time.process_time() - start) / used[0], most=1)
