"""How many observations `auto` needs, and how often the ladder's selection is good."""

import numpy as np

import simselect
from benchmarks.support import models
from benchmarks.support.exposed import CONFIDENCE, exposed_cases, spoilt
from benchmarks.support.problems import hard_cases
from benchmarks.support.target import Target
from simselect.study import paper_configuration, run_study
from tests.procedures.shares import is_not_significantly_below

# The best count in each column of Table 29 of Healey (2010): k=101, s=5, one violated constraint.
TABLE_29 = {
    ("DM", 1, 1): 21_179,
    ("DM", 5, 1): 67_118,
    ("DM", 1, 5): 60_360,
    ("MIM", 1, 1): 3_562,
    ("MIM", 5, 1): 9_667,
    ("MIM", 1, 5): 8_637,
}


def observations():
    from benchmarks.support import plots  # here, or matplotlib would count in the peaks of memory

    used, switches = [], []
    for (means, *variances), published in TABLE_29.items():
        configuration = paper_configuration(means, 101, constraints=5, variances=tuple(variances))
        study = run_study(configuration, {"procedure": "auto"}, runs=200)
        used.append(study.observations.mean)
        switches.append(study.switches.mean / 101)
        print(
            f"{means} {variances}: {study.procedure} used {study.observations.mean:,.0f} ± "
            f"{study.observations.standard_error:,.0f}, {used[-1] / published:.3f} of "
            f"{published:,}; {switches[-1]:.1f} switches a system; "
            f"good selections {study.good.mean:.3f}"
        )
    labels = [f"{means}, variances {x} and {y}" for means, x, y in TABLE_29]
    plots.observations(labels, used, list(TABLE_29.values()))
    ratios = np.divide(used, list(TABLE_29.values()))
    yield Target("auto's observations ÷ Table 29's best", np.exp(np.log(ratios).mean()), most=0.53)
    yield Target("auto's switches a system, in the worst column", max(switches), most=8)


def good_selections():
    shares = []
    for name, configuration in hard_cases().items():
        study = run_study(configuration, {"procedure": "ladder"}, runs=1_000)
        shares.append(study.good.mean)
        print(
            f"{name}: {study.good.mean:.3f} ± {study.good.standard_error:.3f}, "
            f"with {study.observations.mean:,.0f} observations"
        )
    yield Target("The ladder's good selections, in the worst case", min(shares), least=0.95)


def exact_on_normal_data():
    shares = []
    for procedure, systems in (("ladder", 5), ("ladder", 51), ("MD_R", 15)):
        jobs = (models.job(systems, 2, procedure, seed) for seed in range(300))
        statuses = [simselect.select(job, models.free, batched=True) for job in jobs]
        shares.append(np.mean([status.result.guarantee.kind == "exact" for status in statuses]))
        print(f"{procedure}, k={systems}: {shares[-1]:.3f} of {len(statuses)}", flush=True)
    yield Target("Answers on normal data that stay exact, at worst", min(shares), least=0.95)


def spoilt_shares():
    """The test of each share of the error, on a ladder in which that share is not divided."""
    unnoticed = 0
    for name, case in exposed_cases().items():
        sound = run_study(case.configuration, runs=case.runs, workers=1)
        with spoilt(case):
            study = run_study(case.configuration, runs=case.runs, workers=1)
        unnoticed += is_not_significantly_below(study, CONFIDENCE)
        print(f"{name}: {sound.good.mean:.2f}, spoilt {study.good.mean:.2f}, of {case.runs} runs")
    yield Target("Spoilt shares that their test would miss", unnoticed, most=0)
