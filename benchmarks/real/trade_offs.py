"""Trade-off curves and short lists: whether their claims hold, and what they take.

A pool's means stand for the truth. Every design of a run gets the same seeds, unless it says not.
"""

import json
import math
import tracemalloc
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtri
from scipy.stats import binom

from benchmarks.real import problems
from benchmarks.real.families import FAMILIES, SYSTEMS, Skewed, skewed
from benchmarks.real.lone_shocks import LARGE_NOISE, lone_shock
from benchmarks.real.make_pools import FOLDER
from benchmarks.support.target import Target
from simselect.study import Configuration
from simselect.study.configuration import stream
from simselect.study.runs import Trial
from tests.procedures.shares import LEVEL
from tests.questions.lists import HARD_CASES, flaws, highest


def _least(output, zone=None):
    """With no zone, it is known."""
    return {"output": output, "goal": "min"} | (
        {"indifference": zone} if zone else {"deterministic": True}
    )


def _curve(*objectives, **more):
    return {"objectives": list(objectives), **more}


# By pool: the job, and the replications and listed designs that it should not exceed.
FOUR = {
    "callcentre": (_curve(_least("cost"), _least("expert_wait", 0.25)), 12_662, 4),
    "ed": (_curve(_least("cost"), _least("total_time", 4)), 3_381, 4),
    "facility": (_curve(_least("cost"), _least("stockout", 0.02)), 122_154, 9),
    "sscont": (_curve(_least("cost", 10), _least("late", 0.01)), 43_793, 17),
}
ZONES = ("indifference", "tolerance")
NSGA_TRIALS = 300
TOP_OF_SAN = {"objective": _least("duration", 0.1), "top": 5}
OTHERS = [
    ("stroke", _curve(_least("bed_cost"), _least("asu_delay", 0.005), _least("rehab_delay", 0.01))),
    ("mesa_virus", _curve(_least("effort"), _least("infected_steps", 15))),
    ("stockpyl_serial", _curve(_least("cost", 0.5), _least("backorders", 0.02))),
    ("facility", _curve(_least("cost"), _least("n_cut", 0.7))),
    (
        "inventory",
        _curve(_least("cost", 1), {"output": "fill_rate", "goal": "max", "indifference": 0.001}),
    ),
    (
        "ed",
        _curve(
            _least("cost"),
            _least("total_time", 4),
            constraints=[{"output": "trauma_wait", "at_most": 10, "tolerance": 1}],
        ),
    ),
    ("mesa_virus", {"objective": _least("infected_steps", 5), "top": 3}),
    ("stockpyl_serial", {"objective": _least("cost", 0.3), "top": 3}),
    ("stroke", {"objective": _least("rehab_delay", 0.005), "top": 5}),
    *((name, problems.JOBS[name] | {"top": 3}) for name in ("callcentre", "ed", "sscont")),
    ("facility", problems.JOBS["facility_short"] | {"top": 3}),
    ("inventory", problems.JOBS["inventory"] | {"top": 3}),
]
WITH_LIMITS = [(name, job) for name, job in OTHERS if name in ("ed", "sscont")]


@dataclass(frozen=True, eq=False)
class OnAPool(Configuration):
    x: np.ndarray = None
    block = 64

    def streams(self, address):
        is_common = self.settings.get("common_random_numbers", True)
        generators = [stream(address, 0 if is_common else one) for one in range(len(self.x))]

        def one(system, count):
            return self.x[system, (generators[system].random(count) * self.x.shape[1]).astype(int)]

        return lambda systems, counts: np.concatenate(list(map(one, systems, counts)))


def on_a_pool(name, job):
    names, x = problems.whole_pool(name)
    measures = [*job.get("objectives", [job.get("objective")]), *job.get("constraints", ())]
    x = x[:, :, [names.index(one["output"]) for one in measures]]
    means = np.where(np.ptp(x, axis=1) > 0, x.mean(axis=1), x[:, 0])
    return OnAPool(job, means, x=x)


def studied(configuration, runs, settings=None):
    """Over the runs: the share in which every claim holds, the replications, and the listed."""
    trial, found = Trial(configuration, settings or {}, 0), []
    for run in range(runs):
        selection = trial.selection(run)
        holds = selection.finished and not flaws(selection, configuration.true_means)
        found.append((holds, selection.used, len(selection.procedure.draft.listed)))
    return np.mean(found, axis=0)


def _shown(name, job, holds, used, listed):
    kind = f"top {job['top']}" if "top" in job else "curve"
    kind += " with limits" * ("constraints" in job)
    print(f"{name}, {kind}: holds {holds:.3f}, {used:,.0f} replications, {listed:.1f}", flush=True)


def curves_on_four_pools(runs=100):
    shares, efforts, lengths = [], [], []
    for name, (job, most_used, most_listed) in FOUR.items():
        holds, used, listed = studied(on_a_pool(name, job), runs)
        _shown(name, job, holds, used, listed)
        shares.append(holds)
        efforts.append(used / most_used)
        lengths.append(listed / most_listed)
    yield Target("Curves whose claims hold, on the worst of four pools", min(shares), least=0.95)
    yield Target("Their replications ÷ the aim, geometric mean", _geometric_mean(efforts), most=1)
    yield Target("Their listed designs ÷ the aim, geometric mean", _geometric_mean(lengths), most=1)


def _geometric_mean(ratios):
    return np.exp(np.log(ratios).mean())


def lists_on_other_pools(runs=30):
    shares = []
    for name, job in OTHERS:
        found = studied(on_a_pool(name, job), runs)
        _shown(name, job, *found)
        shares.append(found[0])
    yield Target("Lists whose claims hold, on the worst other pool", min(shares), least=0.95)


def without_zones(job, budget):
    def bare(measure):
        return {key: value for key, value in measure.items() if key not in ZONES}

    lists = {key: list(map(bare, job[key])) for key in ("objectives", "constraints") if key in job}
    single = {"objective": bare(job["objective"])} if "objective" in job else {}
    return job | lists | single | {"budget": {"observations": budget}}


def lists_within_a_budget(runs=20):
    """400 replications for each design."""
    shares = []
    for name, job in [
        *((name, four[0]) for name, four in FOUR.items()),
        ("san", TOP_OF_SAN),
        *WITH_LIMITS,
    ]:
        designs = len(problems.whole_pool(name)[1])
        found = studied(on_a_pool(name, without_zones(job, 400 * designs)), runs)
        _shown(name, job, *found)
        shares.append(found[0])
    yield Target("Lists within a budget whose claims hold, at worst", min(shares), least=0.95)


def _skewed_lists(family, sign, common):
    """A curve, a short list, and a short list under a limit.

    On the curve, each fifth design is better than all cheaper ones by a hair more than δ.
    """
    best, limited = (skewed(family, role, sign, common) for role in ("objective", "constraint"))
    goal, ranks = best.settings["objective"], np.arange(SYSTEMS)
    means = np.column_stack([ranks, sign + 1.001 * goal["indifference"] * (ranks % 5 == 4)])
    means[:, 1] += 1.001 * goal["indifference"] * (ranks == SYSTEMS - 1)
    job = _curve(_least("cost"), goal, common_random_numbers=common)
    yield Skewed(job, means, family=family, sign=sign), {}
    yield best, {"top": 3}
    yield limited, {"top": 3}


def lists_on_skewed_outputs(runs=25):
    print("| Output | Seeds | Tail | Curve | Top 3 | Top 3 under a limit |")
    shares = []
    for family, common, sign in product(FAMILIES, (True, False), (1, -1)):
        found = [studied(one, runs, more)[0] for one, more in _skewed_lists(family, sign, common)]
        seeds, tail = "common" if common else "separate", "up" if sign > 0 else "down"
        print(f"| {family} | {seeds} | {tail} |", *(f"{one:.3f} |" for one in found), flush=True)
        shares += found
    yield Target("Lists whose claims hold, over all skewed families", np.mean(shares), least=0.95)
    # Of so many small studies, the worst may fall below 0.95 by chance, but not significantly.
    yield Target("The same, at worst", min(shares), least=binom.ppf(LEVEL, runs, 0.95) / runs)


def lists_beside_a_lone_shock(runs=60):
    """A lone windfall is a case that fails: the design is set aside before its first one."""
    shares = []
    for shock, shared, first in product((-30, 30), (0, LARGE_NOISE), (20, 90)):
        settings = {"top": 3, "first_stage": first}
        holds = studied(lone_shock(10, shared, shock), runs, settings)[0]
        print(f"Shock {shock}, shared noise {shared}, first stage {first}: {holds:.3f}", flush=True)
        shares += [holds] * (shock < 0)
    yield Target("Short lists whose claims hold beside a lone loss", min(shares), least=0.95)


def lists_on_hard_cases(runs=50):
    """Normal outputs, means on the edges of the zones, and a confidence of 0.5."""
    shares = []
    for name, configuration in HARD_CASES.items():
        holds, used, _ = studied(configuration, runs, {"confidence": 0.5})
        print(f"{name}: holds {holds:.3f}, {used:,.0f} replications", flush=True)
        shares.append(holds)
    yield Target("Lists whose claims hold at a confidence of 0.5, at worst", min(shares), least=0.5)


def _levels(name):
    """(design, param): the place of its value among that param's."""
    with np.load(FOLDER / f"{name}.npz") as saved:
        values = np.array([list(json.loads(one).values()) for one in saved["designs"]])
    return np.column_stack([np.unique(one, return_inverse=True)[1] for one in values.T])


def _nsga_fronts(x, levels, replications, run):
    """Optuna's own front of trials, and the front of each design's mean over all its trials."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler, chance = optuna.samplers.NSGAIISampler(seed=run), np.random.default_rng(run)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    sums, counts = np.zeros((len(x), 2)), np.zeros(len(x))
    for _ in range(NSGA_TRIALS):
        trial = study.ask()
        point = [trial.suggest_int(str(at), 0, top) for at, top in enumerate(levels.max(axis=0))]
        design = int(np.abs(levels - point).sum(axis=1).argmin())
        days = chance.integers(x.shape[1], size=math.ceil(replications / NSGA_TRIALS))
        means = x[design, days].mean(axis=0).round(9)
        trial.set_user_attr("design", design)
        study.tell(trial, means.tolist())
        sums[design] += means
        counts[design] += 1
    seen = counts.nonzero()[0]
    means = (sums[seen] / counts[seen, None]).round(6)
    beats = (means[:, None] <= means).all(axis=2) & (means[:, None] < means).any(axis=2)
    own = np.unique([trial.user_attrs["design"] for trial in study.best_trials])
    return own, seen[~beats.any(axis=0)]


def curves_against_nsga(runs=20):
    """With as many replications as the curve takes, each trial on seeds of its own."""
    print("| Pool | Replications | Its front covers | Designs | Pooled by design | Designs |")
    for name, (job, *_) in FOUR.items():
        pool, levels = on_a_pool(name, job), _levels(name)
        replications, truth = studied(pool, 5)[1], pool.true_means
        zones = [one.get("indifference", 1e-9) for one in job["objectives"]]
        found = [
            [
                ((truth[front] - truth[:, None] < zones).all(axis=2).any(axis=1).all(), len(front))
                for front in _nsga_fronts(pool.x, levels, replications, run)
            ]
            for run in range(runs)
        ]
        cells = (f"{covers:.3f} | {size:.1f} |" for covers, size in np.mean(found, axis=0))
        print(f"| {name} | {replications:,.0f} |", *cells, flush=True)
    return ()


def _in_equal_shares(pool, top, zone):
    """Replications for the same claim at one look, unpaired, with the true means and variances.

    It takes the cheaper of two ways: a bound on each side of each mean, or one on each difference.
    """
    means, deviations = pool.true_means[:, 0], pool.x[:, :, 0].std(axis=1)
    designs, order = len(means), means.argsort()
    listed, others = order[:top], order[top:, None]
    room = zone + means[others] - means[listed]
    on_means = ndtri(0.05 / (2 * designs)) * (deviations[others] + deviations[listed])
    on_pairs = ndtri(0.05 / (designs * (designs - 1))) * np.hypot(
        deviations[others], deviations[listed]
    )
    return designs * min(np.square(width / room).max() for width in (on_means, on_pairs))


def top_five_of_san(runs=100):
    pool = on_a_pool("san", TOP_OF_SAN)
    holds, used, listed = studied(pool, runs)
    equal = _in_equal_shares(pool, 5, TOP_OF_SAN["objective"]["indifference"])
    _shown("san", TOP_OF_SAN, holds, used, listed)
    print(f"Equal, unpaired shares: {equal:,.0f}")
    yield Target("The top 5 of san: its claims hold", holds, least=0.95)
    yield Target("Its replications ÷ those of equal, unpaired shares", used / equal, most=0.2)


def _peak_bytes(designs, length):
    """Of a whole run, less its replications. A tenth of the designs lie right on the front."""
    chance = np.random.default_rng(0)
    along = chance.random(designs)
    behind = chance.exponential(3, designs) * (chance.random(designs) > 0.1)
    means = np.column_stack([length * along, length * (1 - along) - behind])
    job = _curve(highest("x", 1), highest("y", 1))
    trial = Trial(_Sparing(job, means, correlation=0.8), {}, 0)
    tracemalloc.start()
    selection = trial.selection(0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    peak -= sum(selection.log.read(0, design, 0, 1).base.nbytes for design in range(designs))
    listed, holds = len(selection.procedure.draft.listed), not flaws(selection, means)
    print(
        f"{designs:,} designs: {listed} listed, {selection.used:,} replications, claims hold: "
        f"{holds}, {peak / 2**20:.1f} MiB, {peak / designs / listed:.0f} bytes × designs × listed"
    )
    return peak, listed


class _Sparing(Configuration):
    block = 20


def memory_of_a_curve():
    """With four times the designs, all pairs would take 16 times the memory."""
    (small, _), (large, few) = _peak_bytes(2_500, 10), _peak_bytes(10_000, 10)
    longer, more = _peak_bytes(10_000, 40)
    yield Target("Memory at 10,000 designs ÷ at 2,500, on one front", large / small, most=4.4)
    growth = (longer / more) / (large / few)
    yield Target("Memory for each listed design, on a longer front ÷ a shorter", growth, most=1)
    yield Target("Memory at 10,000 designs ÷ one number for each pair", large / 8e8, most=0.2)
