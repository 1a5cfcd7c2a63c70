"""How long a finished job's page takes to open, for a large job against a small one.

python -m benchmarks.dashboard

The time runs from the navigation, in a new browser context with an empty cache, until the answer,
the table and all the charts are drawn. The first opening also finds the service's cache empty.
"""

import statistics
import time

import numpy as np

from benchmarks.support import models
from benchmarks.support.rig import service_with, timed
from benchmarks.support.target import Target, report
from tests.support.browser import chromium

OPENINGS = 9
OUTPUTS = [f"y{number}" for number in range(20)]


def many_outputs(params, seeds):
    """Batched. The outputs of a replication rise with the design's number."""
    noise = np.random.default_rng([params["i"], params["load"], seeds[0]])
    values = params["i"] / 100 + noise.standard_normal((len(OUTPUTS), len(seeds)))
    return dict(zip(OUTPUTS, values, strict=True))


def comparison(designs, scenarios, outputs):
    return {
        "simulator": "dm",
        "grid": {"i": list(range(designs))},
        "baseline": "i=0",
        "scenarios": {"load": list(range(scenarios))},
        "compare": [{"output": one, "goal": "min", "indifference": 1} for one in OUTPUTS[:outputs]],
        "replications": 10,
        "seed": 1,
    }


def opening_seconds(browser, url, charts):
    parts = [".answer", ".designs tbody tr", *(f"[data-chart={name}] .pane" for name in charts)]
    with browser.new_context() as context:
        page = context.new_page()
        started = time.perf_counter()
        page.goto(url)
        page.wait_for_function("parts => parts.every(p => document.querySelector(p))", arg=parts)
        return time.perf_counter() - started


def ratios(model, jobs, label, most):
    """`jobs` are one to warm up on, the small one and the large one."""
    with service_with(model, "--batched", "--workers", 2) as (client, service):
        done = [timed(client, job)[0] for job in jobs]
        charts = client.overview(done[0].id).charts
        warm_up, *urls = (f"{service.url}/#/jobs/{job.id}" for job in done)
        with chromium() as browser:
            opening_seconds(browser, warm_up, charts)
            rounds = [
                [opening_seconds(browser, url, charts) for url in urls] for _ in range(OPENINGS)
            ]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for job, first, median in zip(done[1:], rounds[0], medians, strict=True):
        size = f"{job.design_count:,} designs, {job.observations.used:,} replications"
        print(f"{size}: {first:.2f} s, then {median:.2f} s")
    for name, (small, large) in (("first", rounds[0]), ("median", medians)):
        yield Target(f"The {name} opening, {label}", large / small, most=most)


def of_selections():
    jobs = [models.job(size, 3, "ladder", 0) for size in (100, 1_000, 100_000)]
    return ratios("free", jobs, "100,000 designs ÷ 1,000", most=2)


def of_comparisons():
    jobs = [comparison(*size) for size in ((4, 2, 2), (6, 2, 3), (1_000, 10, 20))]
    label = "1,000 designs × 10 scenarios × 20 outputs ÷ 6 × 2 × 3"
    return ratios(f"{__file__}:many_outputs", jobs, label, most=3)


def measure():
    yield from of_selections()
    yield from of_comparisons()


if __name__ == "__main__":
    report(list(measure()))
