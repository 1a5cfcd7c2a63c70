"""How work is spread over slots, and that none of it changes the answer."""

import gc
import random
import threading
import time
from pathlib import Path

import pytest

from simselect.procedures.core.observations import ObservationLog
from simselect.running.sessions.at_url import run_alone
from simselect_schemas import Job, Registration
from tests.support.processes import start_simulator, until
from tests.support.scripted import CHECKS, behave, taking
from tests.support.toy import answer, decisions, expected, toy, toy_job

TOY = Path(__file__).parents[2] / "support" / "toy.py"


def erratic(seed):
    chance = random.Random(seed)
    return lambda exchange: (time.sleep(chance.expovariate(100)), behave(exchange))


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("procedure", ["MD_R", "HAK+", "CMS", "ladder"])
def test_slots_and_delays_change_no_decision(client, simulator, procedure, correlated):
    pools = [simulator(), simulator(erratic(0), slots=16, max_batch=5)]
    jobs = [toy_job(p.name, procedure=procedure, common_random_numbers=correlated) for p in pools]
    one, many = (client.wait(client.submit(job).id) for job in jobs)
    assert answer(one) == answer(many) == expected(jobs[0])
    assert decisions(client, one.id) == decisions(client, many.id)


def test_all_slots_of_all_endpoints_work_at_once_and_no_more(client, simulator):
    lock, active, most = threading.Lock(), [0], [0]

    def script(exchange):
        with lock:
            active[0] += 1
            most[0] = max(most[0], active[0])
        time.sleep(0.02 * sum(len(task["seeds"]) for task in exchange.body["tasks"]))
        with lock:
            active[0] -= 1
        behave(exchange)

    first = simulator(script, slots=3, max_batch=6)
    second = simulator(script, first.name, slots=5)
    client.wait(client.submit(toy_job(first.name)).id)
    assert most[0] == 8
    assert max(sum(len(task["seeds"]) for task in tasks) for tasks in first.requests) <= 6
    assert len(second.requests) < len(second.asked())


def test_jobs_take_turns_on_one_slot(client, simulator):
    scripted = simulator(taking(0.002), max_batch=5)
    jobs = [toy_job(scripted.name, spread=spread, first_stage=10_000) for spread in (1, 2, 3)]
    ids = [client.submit(job).id for job in jobs]

    def none_is_small():
        so_far = [tasks[0]["params"]["spread"] for tasks in list(scripted.requests)]
        return min(map(so_far.count, (1, 2, 3))) > max(len(so_far) / 5, 10)

    until(none_is_small)
    start = len(scripted.requests)
    until(lambda: len(scripted.requests) >= start + 60)
    turns = [tasks[0]["params"]["spread"] for tasks in scripted.requests[start : start + 60]]
    for job_id in ids:
        client.cancel(job_id)
    assert [turns.count(spread) for spread in (1, 2, 3)] == [20, 20, 20]


def test_a_dormant_system_is_not_sampled_and_the_state_is_live(client, simulator):
    """Far the best system sits on its threshold, so the others rest while it is checked."""
    scripted = simulator(taking(0.002), slots=4)
    job = toy_job(scripted.name, systems=4)
    job["systems"][3]["params"].update(x=50, y=0, spread=1_000)
    job["systems"][2]["params"].update(y=30)
    job_id = client.submit(job).id
    status = until(lambda: (status := client.status(job_id)).counts.dormant == 2 and status)
    start = len(scripted.requests) + 4
    until(lambda: len(scripted.requests) > start + 20)
    others = [t for tasks in scripted.requests[start:] for t in tasks if t["system"] != "s3"]
    assert len(others) <= CHECKS
    for task in others:
        (seed,) = task["seeds"]
        assert scripted.asked().count((task["system"], task["start"], seed)) > 1

    assert (status.counts.undecided, status.counts.infeasible, status.result) == (1, 1, None)
    assert status.remaining.observations > 10_000
    for system in client.systems(job_id, state="dormant"):
        assert (system.count, system.superiors[-1]) == (20, "s3")
        values = [
            toy(system.params, seed)["x"]
            for n, i, seed in set(scripted.asked())
            if (n, i < 20) == (system.name, True)
        ]
        assert system.outputs["x"].sum == pytest.approx(sum(values))
    rests = [(e.system, e.because_of) for e in client.events(job_id) if e.kind == "dormant"]
    assert rests == [("s0", "s3"), ("s1", "s3")]
    client.cancel(job_id)


def test_a_system_stays_on_the_endpoint_that_has_it_loaded(client, simulator):
    def keeping_one_loaded():
        loaded = []

        def script(exchange):
            for task, result in zip(exchange.body["tasks"], exchange.reply["results"], strict=True):
                if loaded != [task["system"]]:
                    loaded[:], result["setup_seconds"] = [task["system"]], 30.0
            taking(0.001)(exchange)

        return script

    first = simulator(keeping_one_loaded(), max_batch=4)
    second = simulator(keeping_one_loaded(), first.name, max_batch=4)
    job = toy_job(first.name, systems=2)
    job["systems"][1]["params"] = job["systems"][0]["params"]
    status = client.wait(client.submit(job).id)
    assert min(len(first.requests), len(second.requests)) > 5
    assert status.restarts == 2


def test_a_system_may_name_its_own_simulator(client, simulator):
    usual, special = simulator(), simulator()
    job = toy_job(usual.name)
    job["systems"][3]["simulator"] = special.name
    assert answer(client.wait(client.submit(job).id)) == expected(job)
    assert {system for system, *_ in special.asked()} == {"s3"}
    assert "s3" not in {system for system, *_ in usual.asked()}


def test_real_restarts_of_a_model_with_a_costly_set_up(client):
    """Feasibility is hard, so HAK+ keeps coming back to systems that MD_R leaves dormant."""
    systems = 8
    with start_simulator(f"{TOY}:CostlyToy", "--workers", 1) as served:
        registered = client.register(served.url)
        restarts = {}
        for procedure in ("CMS", "MD_R", "HAK+"):
            job = toy_job("CostlyToy", systems, procedure=procedure)
            for position, system in enumerate(job["systems"]):
                system["params"].update(x=3 * position, y=-0.4, spread=2.5)
            status = client.wait(client.submit(job).id)
            assert answer(status) == expected(job)
            restarts[procedure] = status.restarts
        client.remove_simulator(registered.id)
    assert systems <= restarts["CMS"] <= 2 * systems
    assert restarts["MD_R"] < restarts["HAK+"]


@pytest.mark.parametrize("seconds", [0, 1e8, -1, "fast", None])
def test_whatever_time_a_simulator_claims_changes_no_decision(client, simulator, seconds):
    scripted = simulator(lambda exchange: exchange.send({**exchange.reply, "seconds": seconds}))
    assert answer(client.wait(client.submit(toy_job(scripted.name)).id)) == expected(toy_job())


def test_a_delay_that_is_not_the_models_makes_requests_larger(client, simulator):
    def requests(**timing):
        scripted = simulator(lambda e: (time.sleep(0.05), e.send({**e.reply, **timing})))
        client.wait(client.submit(toy_job(scripted.name)).id)
        return len(scripted.requests)

    assert requests(seconds=0.0001) < requests()


def test_a_finished_jobs_log_is_freed_without_waiting_for_the_collector(simulator):
    registration = Registration(url=simulator().url)
    gc.collect()
    gc.disable()
    try:
        before = sum(type(one) is ObservationLog for one in gc.get_objects())
        assert run_alone(Job.model_validate(toy_job()), registration).state == "finished"
        assert sum(type(one) is ObservationLog for one in gc.get_objects()) == before
    finally:
        gc.enable()
