"""What `improves_with` saves on whole grids, and what a false declaration does."""

import pickle
import random
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import simselect
from benchmarks.real.grids import declared, whole_grid
from benchmarks.support.rig import peak_mebibytes, service_with, timed
from benchmarks.support.target import Target
from tests.support.capacity import (
    big_orders,
    capacity_job,
    claims_hold,
    outcomes,
    rising_again,
    shortfall,
    within,
)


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


def cuts_within_budgets(runs=40):
    job, x = whole_grid("care")
    for budget in (1_500, 6_000):
        asked = within(budget, declared(job) | {"seed": 0})
        holds = outcomes(asked, x, runs, claims_hold)[0]
        short = outcomes(asked, x, runs, shortfall)[0]
        yield Target(f"care, {budget:,}: the claims hold", holds.mean(), least=0.95)
        yield Target(f"care, {budget:,}: the best design was selected", (short == 0).mean())
    cases = {f"A skewed plateau, {sign:+}": big_orders(sign) for sign in (1, -1)}
    cases |= {f"Rises from {turn} by 2": rising_again(turn, 2) for turn in (3, 4)}
    for name, (job, x) in cases.items():
        holds, is_warned, _ = outcomes(within(3_000, job), x, 5 * runs, claims_hold)
        print(f"{name}: the claims hold {holds.mean():.3f}, warned {is_warned.mean():.3f}")
        unwarned = 1 - np.maximum(holds, is_warned).mean()
        yield Target(f"{name}: wrong and unwarned", unwarned, most=0.05)


def care_on_32_slots(seeds=3):
    job, x = whole_grid("care")
    with (
        tempfile.TemporaryDirectory() as folder,
        service_with("benchmarks.real.grids:replay_care", "--workers", 32) as (client, _),
    ):
        saved = Path(folder) / "care.pickle"
        saved.write_bytes(pickle.dumps(x))
        job = declared(job) | {"simulator": "dm", "grid": job["grid"] | {"pool": [str(saved)]}}
        runs = [timed(client, job | {"seed": seed}) for seed in range(seeds)]
    used = sum(status.observations.used for status, _ in runs)
    wall = sum(seconds for _, seconds in runs)
    yield Target("care: useful share of 32 slots", used * 0.05 / 32 / wall, least=0.5)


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


def _smooth(a, b, c, seed):
    return {"y": 60 / a + 40 / b + 20 / c + random.Random(seed).gauss()}


def _on_the_largest_grid():
    grid = {"a": "1 to 80 step 1", "b": "1 to 50 step 1", "c": "1 to 50 step 1"}
    with tempfile.TemporaryDirectory() as folder:
        job, start = capacity_job(grid, at_most=6, tolerance=0.1), time.process_time()
        status = simselect.select(job, _smooth, database=Path(folder) / "job.db")
    assert status.state == "finished", status.reason
    return status.observations.used, time.process_time() - start, peak_mebibytes()


def largest_grid():
    """All of a stored job's time on 200,000 designs, in replications that take 1 ms."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        used, seconds, memory = process.submit(_on_the_largest_grid).result()
    yield Target("Replications", used)
    yield Target("Milliseconds for each", 1_000 * seconds / used, most=1)
    yield Target("Peak memory, MiB", memory, most=1_024)
