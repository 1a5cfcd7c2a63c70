"""Comparisons on other people's models and on skewed outputs: whether all intervals hold together.

A pool's means stand for the truth. Every design of a run gets the same seeds.
"""

from itertools import product

import numpy as np
from scipy.special import stdtrit

from benchmarks.real import problems
from benchmarks.real.families import FAMILIES
from benchmarks.support.target import Target
from simselect.jobs.selection import Selection
from simselect.procedures.core.sampler import Demand
from simselect.sources.defining import define
from simselect_schemas import parse_job

# By pool: the baseline, and each output's indifference.
JOBS = {
    "callcentre": (5, {"front_wait": 0.25, "expert_wait": 0.5}),
    "ed": (4, {"trauma_wait": 2, "total_time": 4}),
    "sscont": (20, {"cost": 10, "late": 0.02}),
    "san": (0, {"duration": 0.2}),
    "facility": (30, {"stockout": 0.05, "n_cut": 1}),
    "stroke": (25, None),
    "mesa_virus": (9, None),
    "stockpyl_serial": (5, None),
}
SIZES = (10, 20, 30, 50)


def definition_of(designs, baseline, outputs, **fields):
    """`outputs` gives each name its indifference, or None."""
    compared = [{"output": name, "indifference": zone} for name, zone in outputs.items()]
    job = {"grid": {"i": list(range(designs))}, "baseline": f"i={baseline}", "compare": compared}
    return define(parse_job(job | fields))


def compared(definition, rows):
    """The intervals at the job's end, and its replications. `rows(design, start, stop)`."""
    selection = Selection(definition)
    while isinstance(demand := selection.step(10**9), Demand):
        held = selection.log.counts(0)
        for design, needed in zip(demand.systems.tolist(), demand.needed.tolist(), strict=True):
            if needed > (start := int(held[design])):
                values = definition.canonical.columns(rows(design, start, needed))
                selection.log.add(0, design, start, values)
    assert selection.finished
    return selection.procedure.intervals, selection.used


def misses(intervals, means, baseline):
    """(design, output): whether the interval on its mean, or on its difference, misses."""
    slack = 1e-9 * np.abs(means)
    found = np.zeros(means.shape, bool)
    for estimates, truth in (
        (intervals.means, means),
        (intervals.differences, means - means[baseline]),
    ):
        found |= (estimates.low > truth + slack) | (estimates.high < truth - slack)
    return found


def is_rough(intervals):
    return intervals.means.is_rough | intervals.differences.is_rough


def pool_of(name):
    """The baseline, the indifferences and `x`. Where none is set, it is a fifth of a deviation."""
    baseline, outputs = JOBS[name]
    names, x = problems.whole_pool(name)
    if outputs is None:
        spreads = x[baseline].std(axis=0)
        outputs = {one: float(s / 5) for one, s in zip(names, spreads, strict=True) if s > 1e-9}
    return baseline, outputs, x[:, :, [names.index(one) for one in outputs]].astype(float)


def drawn_from(x, run, most=200_000):
    places = np.random.default_rng(run).integers(x.shape[1], size=most)
    return lambda design, start, stop: x[design, places[start:stop]]


def family_pool(family, designs=8, size=200_000):
    """Means from 1 to 1.5. A design takes the seed's shared draw in 7 replications of 10."""
    generator = np.random.default_rng(0)
    shared = 1 - generator.random((2, size))
    rows = []
    for mean in np.linspace(1, 1.5, designs):
        draws = np.where(generator.random(size) < 0.7, shared, 1 - generator.random((2, size)))
        rows.append(FAMILIES[family][0](mean, *draws))
    return np.array(rows, float)[:, :, None]


def to_a_precision(baseline, outputs, x, runs):
    """The share of runs in which all intervals hold, rough ones too, and the mean replications."""
    definition, means = definition_of(len(x), baseline, outputs), x.mean(axis=1)
    ends = [compared(definition, drawn_from(x, run)) for run in range(runs)]
    holds = [not misses(intervals, means, baseline).any() for intervals, _ in ends]
    return np.mean(holds), np.mean([used for _, used in ends])


def at_a_size(baseline, outputs, x, size, runs):
    """The share of runs in which all but the rough intervals hold, and the share that is rough."""
    definition = definition_of(len(x), baseline, dict.fromkeys(outputs), replications=size)
    means, holds, rough = x.mean(axis=1), [], []
    for run in range(runs):
        intervals, _ = compared(definition, drawn_from(x, run, size))
        holds.append(not (misses(intervals, means, baseline) & ~is_rough(intervals)).any())
        rough.append(is_rough(intervals).mean())
    return np.mean(holds), np.mean(rough)


def comparisons_to_a_precision(runs=200):
    shares = []
    for name in JOBS:
        holds, used = to_a_precision(*pool_of(name), runs)
        shares.append(holds)
        print(f"{name}: {used:,.0f} replications; all hold in {holds:.3f}", flush=True)
    for family, (_, deviation) in FAMILIES.items():
        holds, used = to_a_precision(0, {"x": deviation / 2}, family_pool(family), runs)
        shares.append(holds)
        print(f"{family}: {used:,.0f} replications; all hold in {holds:.3f}", flush=True)
    yield Target("Runs in which all intervals hold, at worst", min(shares), least=0.95)


def comparisons_at_a_size(runs=500):
    print("| Pool |", *(f"{size}: hold, rough |" for size in SIZES))
    shares, rough = [], {}
    for name in JOBS:
        found = {size: at_a_size(*pool_of(name), size, runs) for size in SIZES}
        print(f"| {name} |", *(f"{a:.3f}, {b:.2f} |" for a, b in found.values()), flush=True)
        shares += [holds for holds, _ in found.values()]
        rough[name] = found[30][1]
    yield Target("Runs in which all but the rough ones hold, at worst", min(shares), least=0.95)
    for name in ("sscont", "san"):
        yield Target(f"Rough at 30 runs, on {name}", rough[name], most=0.2)


def comparisons_of_two(runs=300):
    """The baseline and one other design, so that there is little to pool."""
    shares = []
    for name in JOBS:
        baseline, outputs, x = pool_of(name)
        others = {0, len(x) // 3, len(x) - 1} - {baseline}
        found = [
            at_a_size(0, outputs, x[[baseline, other]], size, runs)[0]
            for other, size in product(sorted(others), SIZES)
        ]
        print(f"{name}: mean {np.mean(found):.3f}, worst {min(found):.3f}", flush=True)
        shares += found
    yield Target("The same for two designs, at worst", min(shares))


def widths_on_normal_data(runs=200):
    """Over Bonferroni's t on each design's own variance, for ten designs and two outputs."""
    ratios = []
    for size in SIZES:
        definition = definition_of(10, 0, dict.fromkeys("xy"), replications=size)
        t = -stdtrit(size - 1, 0.05 / (2 * 19 * 2))
        ours = plain = 0
        for run in range(runs):
            x = np.random.default_rng([size, run]).normal(size=(10, size, 2))
            intervals, _ = compared(definition, lambda design, *_, x=x: x[design])
            for estimates, values in ((intervals.means, x), (intervals.differences, x[1:] - x[0])):
                ours += np.nansum(estimates.high - estimates.low)
                plain += (2 * t * values.std(axis=1, ddof=1) / size**0.5).sum()
        ratios.append(ours / plain)
        print(f"{size} runs: {ratios[-1]:.3f}", flush=True)
    yield Target("Width ÷ Bonferroni's t, at worst", max(ratios), most=1.25)
