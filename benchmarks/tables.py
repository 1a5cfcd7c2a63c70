"""Reading tables of results: its speed and memory, and how often its heuristics err.

python -m benchmarks.tables speed [ROWS]
python -m benchmarks.tables honest [TABLES]
python -m benchmarks.tables repeats [TABLES]
python -m benchmarks.tables columns [TABLES]
"""

import csv
import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from simselect.files.results.saved import Hints
from simselect.sources.table.feed import Feed
from simselect.sources.table.matching.results import read_results
from simselect.sources.table.reading.opening import given
from simselect_schemas import InvalidInput
from tests.support.release import output_of, unpack_release

POOLS = Path(__file__).parent / "real" / "pools"
JOB = {"objective": {"output": "wait", "goal": "min", "indifference": 0.1}}
OUTPUTS = {
    "normal": lambda noise, n: noise.normal(10, 1, n),
    "two decimals": lambda noise, n: noise.exponential(1, n).round(2),
    "counts": lambda noise, n: noise.poisson(4, n),
    "shares": lambda noise, n: noise.binomial(300, 0.5, n) / noise.integers(299, 302, n),
    "mostly zero": lambda noise, n: noise.lognormal(0, 2, n) * (noise.random(n) < 0.2),
    "binary": lambda noise, n: noise.integers(2, size=n),
}


# It runs on either release. Linux's `ru_maxrss` would count the parent's memory too.
_MEASURE = """
import json, pathlib, sys, time, psutil, simselect
job, path = json.loads(sys.argv[1]), sys.argv[2]
simselect.analyse(job, {"servers": [1, 1, 2, 2], "wait": [1, 2, 4, 3]})
before, start = psutil.Process().memory_info().rss, time.process_time()
runs = simselect.analyse(job, path).observations.reused
seconds = time.process_time() - start
if psutil.LINUX:
    peak = 1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
elif psutil.WINDOWS:
    peak = psutil.Process().memory_info().peak_wset
else:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([seconds, (peak - before) / 2**20, runs]))
"""


def speed(rows: int = 1_000_000) -> None:
    """All of `analyse`, in a fresh process, against release 0.2."""
    noise = np.random.default_rng(0)
    at = np.arange(rows)
    grid = {"servers": at % 10, "rate": at // 10 % 10}
    wait = noise.random(rows)
    tables = {
        "with seeds": grid | {"wait": wait, "cost": noise.random(rows), "seed": at},
        "binary, no seeds": grid | {"wait": 1 * (wait < 0.2), "cost": 0 * at + 1},
        "numbered runs": grid | {"replication": at // 100, "wait": wait},
        "BehaviorSpace, 100 steps": {
            "[run number]": at // 100 + 1,
            "servers": at // 100 % 10,
            "[step]": at % 100,
            "wait": wait,
        },
    }
    with tempfile.TemporaryDirectory() as folder:
        released = unpack_release(Path(folder) / "release", "0.2")
        path = Path(folder) / "results.csv"
        for name, table in tables.items():
            with path.open("w", newline="", encoding="utf-8") as file:
                writer = csv.writer(file)
                writer.writerow(table)
                writer.writerows(zip(*(one.tolist() for one in table.values()), strict=True))
            arguments = "-c", _MEASURE, json.dumps(JOB), path
            then = json.loads(released.python(*arguments))
            now = json.loads(output_of(sys.executable, *arguments))
            assert now[2] == then[2]
            print(
                f"{name}: {now[0]:.1f} CPU s, {now[0] / then[0]:.2f} of release 0.2's; "
                f"{now[1]:.0f} MiB, {now[1] / then[1]:.2f} of its memory",
                flush=True,
            )


def _honest_table(pool: dict, noise: np.random.Generator) -> dict:
    """Some designs' runs, a row to each, with all of the pool's outputs."""
    count, length, _ = pool["x"].shape
    designs = np.sort(noise.choice(count, min(noise.choice([2, 5, 10, 30]), count), replace=False))
    each = min(noise.choice([3, 5, 10, 30, 100]), length)
    common = noise.choice(length, each, replace=False)
    is_common = noise.random() < 0.5
    picks = np.array([common if is_common else noise.choice(length, each, False) for _ in designs])
    places, turns = np.indices(picks.shape).reshape(2, -1)
    if noise.random() < 0.5:  # in turn, and not in blocks
        turns, places = np.indices(picks.T.shape).reshape(2, -1)
    picked = picks[places, turns]
    params = [pool["designs"][design] for design in designs[places]]
    table = {name: [one[name] for one in params] for name in params[0]}
    if noise.random() < 0.3:
        table = {"scenario": [f"plan {design}" for design in designs[places]]}
    table |= [{}, {"seed": picked + 1}, {"replication": turns + 1}][noise.integers(3)]
    values = pool["x"][designs[places], picked]
    return table | dict(zip(pool["outputs"], values.T, strict=True))


def _pool(path: Path) -> dict:
    with np.load(path) as file:
        values = file["x"]
        outputs = file["outputs"].tolist()
        designs = file["designs"].tolist() if "designs" in file else None
    if designs is None:
        designs = [{"i": at} for at in range(len(values))]
    elif isinstance(designs, str):
        designs = json.loads(designs)
    else:
        designs = list(map(json.loads, designs))
    return {"x": values, "outputs": outputs, "designs": designs}


def honest(tables: int = 200) -> None:
    """The objective is a pool's first noisy output. The others are unused, or have limits."""
    total = Counter[str]()
    for path in sorted(POOLS.glob("*.npz")):
        pool = _pool(path)
        is_fixed = dict(zip(pool["outputs"], ~np.ptp(pool["x"], axis=1).any(axis=0), strict=True))
        first = min(is_fixed, key=is_fixed.get)
        limits = [
            {"output": output, "at_most": 1, "tolerance": 1, "deterministic": bool(fixed)}
            for output, fixed in is_fixed.items()
            if output != first
        ]
        noise = np.random.default_rng(3)
        counts = Counter[str]()
        for at in range(tables):
            job = {
                "objective": JOB["objective"] | {"output": first},
                "constraints": limits if at % 2 else [],
            }
            try:
                results = read_results(job, given(_honest_table(pool, noise), Hints()))
            except InvalidInput:
                counts["stopped"] += 1
            else:
                counts["doubted"] += bool(Feed(results).doubts())
        print(f"{path.stem:16} stopped {counts['stopped']}, doubted {counts['doubted']}")
        total += counts + Counter(tables=tables)
    print(f"Of {total['tables']:,}: stopped {total['stopped']}, doubted {total['doubted']}")


def _is_refused(**columns: np.ndarray) -> bool:
    try:
        read_results(JOB, given(columns, Hints()))
    except InvalidInput:
        return True
    return False


def repeats(tables: int = 200) -> None:
    print(
        "5 designs, 20 rows each, no seeds: honest tables refused; copies caught of all, 20, 1 rows"
    )
    designs = np.arange(5).repeat(20)
    for name, draw in OUTPUTS.items():
        noise, counts = np.random.default_rng(1), np.zeros(4)
        for _ in range(tables):
            values, start = draw(noise, 100), noise.integers(80)
            for at, copied in enumerate((np.s_[:0], np.s_[:], np.s_[start : start + 20], [start])):
                rows = np.r_[np.arange(100), np.arange(100)[copied]]
                counts[at] += _is_refused(x=designs[rows], wait=values[rows])
        print(f"{name:13}", *(f"{share:7.1%}" for share in counts / tables))


def columns(tables: int = 100) -> None:
    print("4 designs, 10 rows each, and an unused output: refused if it stands after; if before")
    for name, draw in OUTPUTS.items():
        noise, counts = np.random.default_rng(2), np.zeros(2)
        for at in range(tables):
            x = np.arange(40) % 4 if at % 2 else np.arange(40) // 10
            wait, unused = noise.random(40), draw(noise, 40)
            counts += _is_refused(x=x, wait=wait, y=unused), _is_refused(x=x, y=unused, wait=wait)
        print(f"{name:13}", *(f"{share:7.1%}" for share in counts / tables))


if __name__ == "__main__":
    parts = {"speed": speed, "honest": honest, "repeats": repeats, "columns": columns}
    parts[sys.argv[1]](*map(int, sys.argv[2:]))
