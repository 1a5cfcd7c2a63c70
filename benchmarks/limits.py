"""Costly requests under a memory cap of 1 GiB, and what they do to polls. Needs Linux.

python -m benchmarks.limits [WORDS IN A CASE'S NAME]

A process of its own polls a finished job's status without a break. Each case is sent again and
again for two seconds, and its polls are compared with those of the idle second before it. The cap
is on the resident memory of the service and its reading process together.
"""

import http.client
import multiprocessing
import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import numpy as np
import psutil

from benchmarks.support.target import Target, report
from tests.support import costly
from tests.support.processes import start_service

CAP, IDLE_SECONDS, BUSY_SECONDS = 2**30, 1, 2


def _results(rows, designs):
    chance = random.Random(0)
    lines = (f"{at % designs},{at // designs},{chance.gauss(0, 1):.3f}\n" for at in range(rows))
    return "x,seed,y\n" + "".join(lines)


def _listed(designs):
    return costly.job(grid=None, systems=[{"a": at, "b": at / 7} for at in range(designs)])


# By name: what makes the request, and how many are sent at once.
CASES = {name: (make, 1) for name, (make, _, _) in costly.CASES.items()} | {
    "40 workbooks at once": (
        lambda: costly.Request("/v1/files/systems", costly.many_shared_strings()),
        40,
    ),
    "40 grids with 20 formula limits at once": (
        lambda: costly.job(**costly.formula_limits(20)),
        40,
    ),
    "long formulas on 300,000 rows": (costly.long_formulas_on_rows, 1),
    "200,000 listed designs": (lambda: _listed(200_000), 1),
    "an analysis of 2 million rows": (lambda: costly.analysis(_results(2_000_000, 100)), 1),
    "an analysis of 200,000 designs": (lambda: costly.analysis(_results(1_000_000, 200_000)), 1),
}


def _poll(port, path, orders):
    """Each order asks for the seconds of the polls since the last one."""
    seconds = []
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        while True:
            started = time.perf_counter()
            connection.request("GET", path)
            with connection.getresponse() as response:
                assert response.status == 200 and response.read()
            seconds.append(time.perf_counter() - started)
            if orders.poll(0.005):
                orders.recv()
                orders.send(seconds)
                seconds = []


def _resident(service):
    size = 0
    for process in (service, *service.children(recursive=True)):
        with suppress(psutil.Error):
            size += process.memory_info().rss
    return size


def _timed(request, client):
    started = time.perf_counter()
    return request.send(client).status_code, time.perf_counter() - started


def _send(request, copies, client, service):
    """Each answer's status and seconds, and the most memory. Over the cap, it kills the service."""
    answers, peak, end = [], 0, time.monotonic() + BUSY_SECONDS
    with ThreadPoolExecutor(copies) as threads:
        while time.monotonic() < end:
            sent = [threads.submit(_timed, request, client) for _ in range(copies)]
            while not all(one.done() for one in sent):
                if (peak := max(peak, _resident(service))) > CAP:
                    service.kill()
                time.sleep(0.01)
            answers += [one.result() for one in sent]
    return answers, peak


def _measure(cases, client, service, polls_since):
    print("| Request | kB | Answer | Seconds | MiB | Polls over idle: mean, 95% | Longest, ms |")
    print("|---|---|---|---|---|---|---|")
    refusals, peaks, idles, means, tails, errors = [0], [], [], [], [], 0
    for name, (make, copies) in cases.items():
        request = make()
        costly.analysis(_results(20, 2)).send(client)  # which starts the reading process
        polls_since()
        time.sleep(IDLE_SECONDS)
        idle = polls_since()
        answers, peak = _send(request, copies, client, service)
        busy = polls_since()
        refusals += [seconds for status, seconds in answers if status >= 400]
        errors += sum(status >= 500 for status, _ in answers)
        peaks.append(peak / 2**20)
        idles.append(np.mean(idle) * 1e3)
        means.append(np.mean(busy) / np.mean(idle))
        tails.append(np.quantile(busy, 0.95) / np.quantile(idle, 0.95))
        statuses = ", ".join(sorted({str(status) for status, _ in answers}))
        print(
            f"| {name} | {len(request.body) / 1e3:,.1f} | {statuses} "
            f"| {max(seconds for _, seconds in answers):.2f} | {peaks[-1]:.0f} "
            f"| {means[-1]:.1f}, {tails[-1]:.1f} | {max(busy) * 1e3:.0f} |",
            flush=True,
        )
    return [
        Target("The slowest refusal, in seconds", max(refusals), most=2),
        Target("The most memory, in MiB", max(peaks), most=CAP / 2**20),
        Target("Answers that are 5xx", errors, most=0),
        Target("An idle poll, in ms", np.median(idles)),
        Target("The mean poll over its idle time, in the worst case", max(means), most=10),
        Target("The same for the 95th percentile", max(tails), most=10),
    ]


def main(words):
    with (
        tempfile.TemporaryDirectory() as folder,
        start_service(folder, "--memory-mib", CAP // 2**21) as server,
        httpx.Client(base_url=server.url, timeout=600, trust_env=False) as client,
    ):
        started = time.perf_counter()
        path = costly.analysis(_results(20, 2)).send(client).headers["location"]
        print(
            f"The first upload, which starts the process: {time.perf_counter() - started:.1f} s\n"
        )
        ours, theirs = multiprocessing.Pipe()
        poller = multiprocessing.Process(
            target=_poll, args=(server.port, path, theirs), daemon=True
        )
        poller.start()

        def polls_since():
            ours.send(None)
            return ours.recv()

        try:
            cases = {name: case for name, case in CASES.items() if words in name}
            return _measure(cases, client, psutil.Process(server.pid), polls_since)
        finally:
            poller.kill()


if __name__ == "__main__":
    report(main(" ".join(sys.argv[1:])))
