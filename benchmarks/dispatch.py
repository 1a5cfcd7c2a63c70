"""How well slow simulators are used: busy slots, little waste, few set-ups."""

import time

import simselect
from benchmarks.support import models
from benchmarks.support.rig import service_with, timed
from benchmarks.support.target import Target

SLOTS, MILLISECONDS = 32, 50


def busy_slots():
    """The replication time is lognormal; σ is on the logarithmic scale."""
    with service_with("slow", "--workers", SLOTS) as (client, _):
        for sigma in (1.0, 0.5):
            for procedure in ("ladder", "MD_R"):
                seeds, least = (1, None) if (procedure, sigma) == ("MD_R", 1) else (3, 0.80)
                used = simulated = wall = 0
                for seed in range(seeds):
                    job = models.job(101, 5, procedure, seed, ms=MILLISECONDS, sigma=sigma)
                    status, seconds = timed(client, job)
                    used, wall = used + status.observations.used, wall + seconds
                    simulated += status.observations.simulated
                print(
                    f"{procedure}, σ={sigma}: {used:,} used, {simulated:,} simulated, {wall:.1f} s"
                )
                share = used * MILLISECONDS / 1000 / (SLOTS * wall)
                yield Target(
                    f"Useful share of 32 slots, {procedure}, σ={sigma}", share, least=least
                )


def waste():
    with service_with("slow", "--workers", 1) as (client, _):
        for procedure in ("ladder", "MD_R", "CMS"):
            status, _ = timed(client, models.job(5, 1, procedure, 0, ms=MILLISECONDS, sigma=0.5))
            ratio = status.observations.simulated / status.observations.used
            yield Target(f"Simulated ÷ used on one slot, {procedure}", ratio, most=1.05)


def set_ups():
    """The baseline runs the same model in this process, with a set-up at each switch."""
    job = models.job(15, 3, "MD_R", 0, ms=1, sigma=0)
    with service_with("CostlySetUp", "--workers", 1) as (client, _):
        status, seconds = timed(client, job)
    assert simselect.select(job, models.free, batched=True).switches == status.switches
    started = time.perf_counter()
    for _ in range(status.switches):
        model = models.CostlySetUp(status.result.params)
    for seed in range(status.observations.used):
        model(seed)
    baseline = time.perf_counter() - started
    print(
        f"{status.restarts} restarts, {seconds:.1f} s; {status.switches} switches, {baseline:.0f} s"
    )
    yield Target(
        "Wall time with a costly set-up ÷ one observation a visit", seconds / baseline, most=0.15
    )
