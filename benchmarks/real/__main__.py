"""The default procedure on outputs that are not normal: what it takes, and how often it is right.

    python -m benchmarks.real [MEASURE ...]

`make_pools.py` says how to make the pools of other people's models. It all takes about two hours.
"""

import tempfile
from contextlib import ExitStack
from itertools import product

import numpy as np
from scipy.stats import binom

from benchmarks.real import budgets, comparisons, cuts, lone_shocks, problems, scenarios, trade_offs
from benchmarks.real.families import FAMILIES, skewed
from benchmarks.real.tables import tables, tables_on_families
from benchmarks.support.rig import service_with, timed
from benchmarks.support.target import Target, measure
from simselect.study import run_study
from tests.procedures.shares import LEVEL
from tests.support.processes import ROOT
from tests.support.release import unpack_release

RUNS = 1_000
# Fewer good selections than this are significantly below 0.95, by three standard errors.
LEAST_GOOD = binom.ppf(LEVEL, RUNS, 0.95) / RUNS
_RELEASED_STUDY = """
import sys
from benchmarks.real.problems import pooled
from simselect.study import run_study
study = run_study(pooled(sys.argv[1], True), runs=int(sys.argv[2]))
print(*study.observations, study.good.mean)
"""


def _geometric_mean(ratios):
    return np.exp(np.log(ratios).mean())


def _shown(study):
    mean, error = study.observations
    return f"{mean:,.0f} ± {error:,.0f}, good {study.good.mean:.3f}"


def real_problems():
    """Default settings, against those of release 0.2 on the same replications."""
    ratios, shares = {}, []
    with tempfile.TemporaryDirectory() as folder:
        release = unpack_release(folder, "0.2")
        for name in problems.JOBS:
            study = run_study(problems.pooled(name, True), runs=RUNS)
            before = release.python(
                "-c", _RELEASED_STUDY, name, RUNS, cwd=ROOT, timeout=None
            ).split()
            mean, error, good = map(float, before)
            ratios[name] = study.observations.mean / mean
            shares.append(study.good.mean)
            print(
                f"{name}: {study.procedure} {_shown(study)}; the release {mean:,.0f} ± "
                f"{error:,.0f}, good {good:.3f}; ratio {ratios[name]:.3f}",
                flush=True,
            )
    six = [ratios[name] for name in problems.SIX]
    yield Target("Observations ÷ the release's, geometric mean", _geometric_mean(six), most=1.05)
    yield Target("The same, on the worst problem", max(six))
    yield Target("Good selections, on the worst problem", min(shares), least=LEAST_GOOD)


def against_md_r():
    for name in problems.JOBS:
        settings = {"procedure": "MD_R"}
        study = run_study(problems.pooled(name, False), settings, runs=200)
        print(f"{name}: MD_R {_shown(study)}", flush=True)
    return ()


def _families(common):
    print("| Output | Objective, tail up | Objective, down | Constraint, up | Constraint, down |")
    shares = []
    for family in FAMILIES:
        print(f"| {family} |", end="")
        for role, sign in product(("objective", "constraint"), (1, -1)):
            shares.append(run_study(skewed(family, role, sign, common), runs=RUNS).good.mean)
            print(f" {shares[-1]:.3f} |", end="", flush=True)
        print()
    seeds = "common" if common else "separate"
    yield Target(f"Good selections, in the worst family on {seeds} seeds", min(shares), LEAST_GOOD)


def common_seeds():
    return _families(True)


def separate_seeds():
    return _families(False)


def rarer_shocks():
    """A case that fails: under common seeds, no system may meet the shock before the end."""
    configuration = skewed("A shock in 0.5% of runs", "constraint", 1, True)
    for settings in ({}, {"rarest_event": 0.005}):
        study = run_study(configuration, settings, runs=300)
        print(f"{settings or 'Default settings'}: {_shown(study)}", flush=True)
    return ()


def wall_time():
    """32 slots and replications of 50 ms. The two services take turns."""
    ratios, model = [], "benchmarks.real.problems:replay"
    with ExitStack() as stack:
        release = unpack_release(stack.enter_context(tempfile.TemporaryDirectory()), "0.2")
        clients = [
            stack.enter_context(service_with(model, "--workers", 32, env=env))[0]
            for env in (None, release.env)
        ]
        for name in problems.SIX:
            seeds = range(1 if name in ("facility", "san") else 6)
            jobs = [{**problems.job(name, seed), "simulator": "dm"} for seed in seeds]
            runs = [[timed(client, job) for client in clients] for job in jobs]
            now, before = np.mean([[seconds for _, seconds in pair] for pair in runs], axis=0)
            used = np.mean([[status.observations.used for status, _ in pair] for pair in runs], 0)
            shares = used * 0.05 / 32 / [now, before]
            ratios.append(now / before)
            print(f"{name}: {now:.1f} s, the release {before:.1f} s; useful {shares.round(2)}")
    yield Target("Wall time ÷ the release's, geometric mean", _geometric_mean(ratios), most=0.85)
    yield Target("The same, on the worst problem", max(ratios))


if __name__ == "__main__":
    measure(
        [
            real_problems,
            against_md_r,
            common_seeds,
            separate_seeds,
            lone_shocks.lone_losses,
            lone_shocks.lone_windfalls,
            rarer_shocks,
            wall_time,
            budgets.budgets_on_real_problems,
            budgets.budgets_on_made_problems,
            budgets.shortfall_on_random_means,
            budgets.shortfall_on_san,
            comparisons.comparisons_to_a_precision,
            comparisons.comparisons_at_a_size,
            comparisons.comparisons_of_two,
            comparisons.widths_on_normal_data,
            trade_offs.curves_on_four_pools,
            trade_offs.lists_on_other_pools,
            trade_offs.lists_within_a_budget,
            trade_offs.lists_on_skewed_outputs,
            trade_offs.lists_beside_a_lone_shock,
            trade_offs.lists_on_hard_cases,
            trade_offs.curves_against_nsga,
            trade_offs.top_five_of_san,
            trade_offs.memory_of_a_curve,
            scenarios.with_scenarios,
            scenarios.feasible_sets,
            cuts.whole_grids,
            cuts.declarations,
            cuts.cuts_within_budgets,
            cuts.care_on_32_slots,
            cuts.against_tpe,
            cuts.largest_grid,
            tables,
            tables_on_families,
        ]
    )
