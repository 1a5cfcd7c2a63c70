"""Reading tables of results: its speed and memory, and how often its heuristics err.

python benchmarks/tables.py speed [ROWS]
python benchmarks/tables.py repeats [TABLES]
python benchmarks/tables.py columns [TABLES]
"""

import csv
import sys
import tempfile
import time
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil

from simselect.files.results.saved import Hints
from simselect.sources.table.matching.reading import read_results
from simselect_schemas import InvalidInput

JOB = {"objective": {"output": "wait", "goal": "min", "indifference": 0.1}}
OUTPUTS = {
    "normal": lambda noise, n: noise.normal(10, 1, n),
    "two decimals": lambda noise, n: noise.exponential(1, n).round(2),
    "counts": lambda noise, n: noise.poisson(4, n),
    "shares": lambda noise, n: noise.binomial(300, 0.5, n) / noise.integers(299, 302, n),
    "mostly zero": lambda noise, n: noise.lognormal(0, 2, n) * (noise.random(n) < 0.2),
    "binary": lambda noise, n: noise.integers(2, size=n),
}


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if psutil.MACOS else 1_024)


def _timed(path: Path) -> tuple[float, float, int]:
    start = time.process_time()
    with path.open(newline="") as file:
        deque(csv.reader(file), 0)
    middle, before = time.process_time(), psutil.Process().memory_info().rss
    read_results(JOB, path, Hints())
    return middle - start, time.process_time() - middle, _peak_bytes() - before


def speed(rows: int = 1_000_000) -> None:
    noise = np.random.default_rng(0)
    tables = {
        "with seeds": lambda at: [at % 10, at // 10 % 10, noise.random(), noise.random(), at],
        "binary, no seeds": lambda at: [at % 10, at // 10 % 10, int(noise.random() < 0.2), 1],
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, row in tables.items():
            with (path := Path(folder) / "results.csv").open("w", newline="") as file:
                writer = csv.writer(file)
                writer.writerow(["servers", "rate", "wait", "cost", "seed"][: len(row(0))])
                writer.writerows(map(row, range(rows)))
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                plain, ours, memory = fresh.submit(_timed, path).result()
            print(
                f"{name}: {rows:,} rows, {path.stat().st_size >> 20} MiB, {ours:.1f} CPU s "
                f"({ours / plain:.1f} times a pass of csv.reader), {memory >> 20} MiB of memory"
            )


def _is_refused(**columns: np.ndarray) -> bool:
    try:
        read_results(JOB, columns, Hints())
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
    {"speed": speed, "repeats": repeats, "columns": columns}[sys.argv[1]](*map(int, sys.argv[2:]))
