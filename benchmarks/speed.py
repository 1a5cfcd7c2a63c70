"""simselect's own cost, with simulators that cost almost nothing."""

import multiprocessing
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import httpx
import numpy as np

import simselect
from benchmarks.support import models
from benchmarks.support.rig import peak_mebibytes, service_with, timed
from benchmarks.support.target import Target
from simselect.procedures.core.sampler import Sampler


def _process():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def _afresh(function, *arguments):
    """In a new process, so that the peak of memory is this function's alone."""
    with _process() as pool:
        return pool.submit(function, *arguments).result()


def _in_process(systems, constraints, procedure, seeds):
    """Used observations a second, and the peak of memory."""
    simselect.select(models.job(5, 1, procedure, 0), models.free, batched=True)  # imports
    jobs = [models.job(systems, constraints, procedure, seed) for seed in seeds]
    started = time.perf_counter()
    statuses = [simselect.select(job, models.free, batched=True) for job in jobs]
    seconds = time.perf_counter() - started
    assert all(status.state == "finished" for status in statuses)
    return sum(status.observations.used for status in statuses) / seconds, peak_mebibytes()


def _sim_tools_rate():
    from sim_tools.ovs.indifference_zone import KN
    from sim_tools.ovs.toy_models import custom_gaussian_model

    model = custom_gaussian_model([0] * 99 + [models.ZONE], [1] * 100)
    procedure = KN(model, 100, models.ZONE, alpha=0.05, n_0=20)
    started = time.perf_counter()
    procedure.solve()
    return procedure._allocations.sum() / (time.perf_counter() - started)


def against_sim_tools():
    """In turns, so that a drift in the machine's speed reaches both alike."""
    with _process() as first, _process() as second:
        turns = [
            (
                *first.submit(_in_process, 101, 5, "MD_R", range(20 * n, 20 * n + 20)).result(),
                second.submit(_sim_tools_rate).result(),
            )
            for n in range(15)
        ]
    ours, memory, theirs = np.transpose(turns)
    print(
        f"MD_R: {np.median(ours):,.0f} observations a second; sim-tools: {np.median(theirs):,.0f}"
    )
    print(f"The turns' ratios: {np.sort(ours / theirs).round()}")
    ratio = np.median(ours / theirs)
    yield Target("MD_R in-process ÷ sim-tools' KN, observations a second", ratio, least=30)
    yield Target("Its peak memory, MB", memory.max() * 2**20 / 1e6, most=300)


def _optuna_rate(trials):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        sampler = optuna.samplers.RandomSampler(0)
        study = optuna.create_study(storage=f"sqlite:///{folder}/optuna.db", sampler=sampler)
        started = time.perf_counter()
        for number in range(trials):
            trial = study.ask()
            params = {"i": trial.suggest_int("i", 0, 1_000), "k": 1_001, "s": 3}
            study.tell(trial, float(models.free(params, np.array([number]))["x"][0]))
        return trials / (time.perf_counter() - started)


def against_optuna():
    with service_with("free", "--batched", "--workers", 2) as (client, _):
        runs = [timed(client, models.job(1_001, 3, "ladder", seed)) for seed in range(5)]
    ours = sum(status.observations.used for status, _ in runs) / sum(s for _, s in runs)
    theirs = _afresh(_optuna_rate, 500)
    print(f"The service: {ours:,.0f} observations a second; Optuna: {theirs:,.0f}")
    yield Target("The service ÷ Optuna on SQLite, observations a second", ours / theirs, least=200)


def large_in_process():
    small, _ = _afresh(_in_process, 10_001, 3, "ladder", range(3))
    large, memory = _afresh(_in_process, 100_001, 3, "ladder", [0])
    print(f"Observations a second: {small:,.0f} at k=10,001, and {large:,.0f} at k=100,001")
    yield Target("k=100,001 in-process: time per observation ÷ k=10,001", small / large, most=2)
    yield Target("k=100,001 in-process: peak memory, MiB", memory, most=1_024)


def _rounds(seed):
    """How often the ladder waits for observations, and the peak of memory."""
    take, rounds = Sampler.take, Counter()

    def counted(sampler, systems, *arguments, **keywords):
        rounds[len(sampler.taken)] += 1
        return take(sampler, systems, *arguments, **keywords)

    Sampler.take = counted  # this process ends with the measure
    _, memory = _in_process(100_001, 3, "ladder", [seed])
    print(f"Seed {seed}: {rounds[100_001]} rounds, {memory:.0f} MiB", flush=True)
    return rounds[100_001], memory


def large_rounds():
    rounds, memory = np.transpose([_afresh(_rounds, seed) for seed in range(5)])
    yield Target("k=100,001: rounds, on the worst of five seeds", rounds.max(), most=400)
    yield Target("The peak memory of those five, MiB", memory.max(), most=1_024)


def _polled(client, url, jobs):
    """Run jobs one after another, and poll each 50 times a second while it runs."""
    latencies, used, seconds = [], 0, 0.0
    with httpx.Client(base_url=url) as poller:
        for job in jobs:
            started, job_id = time.time(), client.submit(job).id
            while True:
                asked = time.perf_counter()
                state = poller.get(f"/v1/jobs/{job_id}").json()["state"]
                if state not in ("queued", "running"):
                    break
                latencies.append(time.perf_counter() - asked)
                time.sleep(0.02)
            status = client.status(job_id)
            assert status.state == "finished", status.reason
            used += status.observations.used
            seconds += status.updated_at.timestamp() - started
    return used / seconds, np.percentile(latencies, 95)


def large_through_service():
    with service_with("free", "--batched", "--workers", 2) as (client, service):
        (_, calm), (small, _), (large, loaded) = (
            _polled(client, service.url, [models.job(systems, 3, "ladder", s) for s in range(runs)])
            for systems, runs in ((100, 40), (10_001, 3), (100_001, 1))
        )
        memory = peak_mebibytes(service.pid)
    print(f"Observations a second: {small:,.0f} at k=10,001, and {large:,.0f} at k=100,001")
    print(
        f"Polls' 95th percentile: {calm * 1e3:.1f} ms at k=100, {loaded * 1e3:.1f} ms at k=100,001"
    )
    yield Target("k=100,001 in the service: time per observation ÷ k=10,001", small / large, most=2)
    yield Target("k=100,001 in the service: peak memory, MiB", memory, most=1_024)
    yield Target("A poll's 95th percentile, k=100,001 ÷ k=100", loaded / calm, most=3)


def largest_pairwise():
    for procedure in ("MD_R", "HAK+", "CMS"):
        rate, memory = _afresh(_in_process, 2_001, 3, procedure, [0])
        print(f"{procedure} at k=2,001: {rate:,.0f} observations a second")
        yield Target(f"{procedure} at k=2,001: peak memory, MiB", memory)
