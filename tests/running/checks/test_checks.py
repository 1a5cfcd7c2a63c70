"""A job checks its model as it goes. Honest models raise no alarm, and the others are named."""

import json
import random
import threading
import time
from collections import Counter
from contextlib import ExitStack, closing

import numpy as np
import pytest

import simselect
from simselect.running.checks.copies import has_copies
from simselect.running.sessions.at_url import run_alone
from simselect_client import Client
from simselect_schemas import Job, Registration
from tests.support.postgres import new_location
from tests.support.processes import start_service, until
from tests.support.scripted import Scripted, behave
from tests.support.toy import answer, expected, toy, toy_job
from tests.support.valve import Valve

POOL = np.random.default_rng(0).standard_normal(300)
JITTER = random.Random(0)
HONEST = {
    "0 or 1": lambda rng: float(rng.random() < 0.5),
    "counts": lambda rng: rng.poisson(2),
    "mostly zero": lambda rng: rng.exponential() * (rng.random() < 0.03),
    "constant": lambda rng: 1.5,
    "a bootstrap": lambda rng: rng.choice(POOL),
    "a threaded sum": lambda rng: sum(JITTER.sample(rng.normal(0, 9, 50).tolist(), 50)) / 60,
    "in single precision": lambda rng: sum(JITTER.sample(list(rng.random(50, np.float32)), 50)),
}


def job_of(designs=3, **fields):
    objective = {"output": "x", "goal": "max", "indifference": 0.3}
    grid = {"x": [0.2 * design for design in range(designs)]}
    return {"grid": grid, "objective": objective, "procedure": "KN", "seed": 1, **fields}


def alarms(status):
    return [text for text in status.warnings if "repeated" in text or "came again" in text]


def alarm(status):
    assert status.result.guarantee.kind == "heuristic"
    return alarms(status)[0]


def run(model, job, slots=2, database=None, script=behave):
    simulator = Scripted(script, "model", model, slots=slots)
    try:
        return run_alone(Job(**job), Registration(url=simulator.url), database=database), simulator
    finally:
        simulator.stop()


@pytest.mark.parametrize("kind", HONEST)
@pytest.mark.parametrize("common", [False, True])
@pytest.mark.slow
def test_honest_ties_and_alike_designs_raise_no_alarm(kind, common):
    def model(x, seed):
        return {"x": HONEST[kind](np.random.default_rng(seed))}

    for seed in range(3):
        job = job_of(seed=seed, first_stage=150, common_random_numbers=common)
        job["objective"]["indifference"] = 5
        status = simselect.select(job, model)
        assert (status.state, alarms(status)) == ("finished", [])


def test_noise_in_single_precision_is_no_finding_in_a_design_with_one_replication_so_far():
    def model(params, seed):
        return {
            "x": params["x"] + float(HONEST["in single precision"](np.random.default_rng(seed)))
        }

    for seed in range(6):
        job = job_of(seed=seed, first_stage=40)
        job["objective"]["indifference"] = 5
        assert alarms(run(model, job, slots=3)[0]) == []


def test_copied_stretches_are_told_from_ties():
    rng = np.random.default_rng(1)
    for _ in range(300):
        size, values = rng.integers(32, 600), rng.standard_normal(rng.integers(1, 400))
        chances = rng.dirichlet(np.full(len(values), rng.choice([0.05, 1, 20])))
        assert not has_copies(rng.choice(values, (size, 1), p=chances))
    for stream in (rng.standard_normal(30), rng.poisson(3, 60), rng.integers(0, 2, 150)):
        assert has_copies(np.tile(stream, 2)[:, None].astype(float))


def test_copies_are_found_where_every_repeat_agrees():
    stream, kept = np.random.default_rng(0).standard_normal(25), {}

    def cached(x, seed):
        return {"x": x + kept.setdefault((x, seed), stream[len(kept) % 25])}

    status = simselect.select(job_of(first_stage=60), cached)
    assert "came again under other seeds" in alarm(status)


@pytest.mark.parametrize("first_stage", [2, 20, 1_500])
def test_the_checks_keep_to_their_allowance_and_are_not_counted(first_stage):
    calls = Counter()

    def model(x, seed):
        calls[x, seed] += 1
        return {"x": 50 * x + random.Random(seed).random()}

    counts = simselect.select(job_of(first_stage=first_stage), model).observations
    assert len(calls) == counts.simulated
    assert 4 <= calls.total() - len(calls) <= max(10, counts.used // 100)


@pytest.mark.parametrize("draw", [lambda r: r.gauss(0, 1), lambda r: r.random() < 0.05])
def test_a_model_that_ignores_its_seed_finishes_with_a_warning(draw):
    chance = random.Random(42)
    job = job_of(first_stage=60)
    status = simselect.select(job, lambda x, seed: {"x": x + draw(chance)})
    assert "default_rng(seed)" in alarm(status)


def test_a_batch_that_is_seeded_as_a_whole_is_named():
    def model(x, seeds):
        return {"x": x + np.random.default_rng(seeds[0]).standard_normal(len(seeds))}

    assert "from its own seed" in alarm(simselect.select(job_of(), model, batched=True))


@pytest.mark.parametrize("is_seeded", [True, False])
def test_a_long_run_is_repeated_from_its_start(is_seeded):
    unseeded = random.Random(0)

    def model(x, seed):
        chance = random.Random(seed) if is_seeded else unseeded
        yield {"x": 0}
        while True:
            yield {"x": 20 * x + chance.gauss(0, 1)}

    job = job_of(procedure="auto", first_stage=400, steady_state={"warmup": 10})
    status = simselect.select(job, model)
    assert (status.state, len(alarms(status))) == ("finished", not is_seeded)


class SharesAFile:
    """Writes its input where every worker does, and reads it back a moment later."""

    def __init__(self, seconds=0.1):
        self.seconds = seconds

    def __call__(self, params, seed):
        self.file = json.dumps(params)
        time.sleep(self.seconds)
        return {"x": json.loads(self.file)["x"] + random.Random(seed).gauss(0, 0.1)}


@pytest.mark.slow
def test_workers_that_disturb_each_other_stop_a_run_and_nothing_of_it_is_reused(tmp_path):
    job, database = job_of(first_stage=8), str(tmp_path / "jobs.db")
    stopped, simulator = run(SharesAFile(), job, database=database)
    assert stopped.state == "failed"
    assert "disturb each other" in stopped.reason and "--isolate" in stopped.reason
    assert simulator.repeats() <= 10
    mended, simulator = run(SharesAFile(0), job, slots=1, database=database)
    assert mended.id != stopped.id
    assert len(set(simulator.asked())) == mended.observations.simulated
    assert (mended.result.guarantee.kind, mended.result.params) == ("exact", {"x": 0.4})


@pytest.mark.parametrize("is_a_clash", [True, False])
def test_a_failure_on_a_file_is_tried_alone(is_a_clash):
    def script(exchange):
        found = exchange.find("x=0.0", 1)
        if found and not (is_a_clash and failures):
            failures.append({"index": found[1], "detail": "FileNotFoundError: 'input'"})
            found[0]["error"] = failures[-1]
        behave(exchange)

    failures = []
    status, _ = run(lambda params, seed: {"x": seed / 7}, job_of(), script=script)
    assert (status.state, "starts afresh" in status.reason) == ("failed", is_a_clash)
    assert status.stopped_by == "shared_files"


def test_in_the_service_they_finish_with_a_warning(client, simulator):
    name = simulator(model=SharesAFile(), slots=2).name
    status = client.wait(client.submit(job_of(first_stage=8, simulator=name)).id)
    assert "--isolate" in alarm(status)


class AlwaysCrowded:
    """Every replication of the job has a neighbour, which changes it in the same way each time."""

    def __init__(self):
        self.seen, self.meeting = set(), threading.Barrier(2)

    def __call__(self, params, seed):
        has_company = True
        if (params["x"], seed) in self.seen:
            try:
                self.meeting.wait(0.3)
            except threading.BrokenBarrierError:
                has_company = False
                self.meeting.reset()
        self.seen.add((params["x"], seed))
        return {"x": params["x"] + has_company + random.Random(seed).gauss(0, 0.1)}


def test_a_neighbour_is_found_that_disturbs_the_repeat_as_it_did_the_original(client, simulator):
    scripted = simulator(model=AlwaysCrowded(), slots=2)
    status = client.wait(client.submit(job_of(first_stage=8, simulator=scripted.name)).id)
    assert "--isolate" in alarm(status)
    assert scripted.repeats() <= 10


@pytest.mark.parametrize("seed", range(6))
def test_a_model_that_ignores_its_seed_in_part_does_not_stop_a_run(seed):
    """The coin never turns one design's output into another's. `test_causes` has that case."""
    coin = random.Random(seed)

    def model(params, seed):
        return {"x": 7 * params["x"] + random.Random(seed).random() + (coin.random() < 0.5)}

    assert run(model, job_of(seed=seed))[0].state == "finished"


def test_a_seed_that_differs_between_processes_is_named(client, simulator):
    def in_process(salt):
        return lambda params, seed: toy(params, seed + salt)

    name = simulator(model=in_process(0)).name
    simulator(name=name, model=in_process(1))
    assert alarm(client.wait(client.submit(toy_job(name)).id))


def test_a_job_is_not_finished_before_its_checks_are(client, simulator):
    opened, held = threading.Event(), threading.Event()

    def script(exchange):
        if exchange.server.simulator.repeats():
            held.set()
            opened.wait()
        behave(exchange)

    name = simulator(script, model=lambda p, seed: {"x": 1e6 * p["x"] + seed % 7}, max_batch=1).name
    job_id = client.submit(job_of(first_stage=4, simulator=name)).id
    assert held.wait(30)
    until(lambda: client.status(job_id).counts.contenders == 1)
    assert (client.status(job_id).state, client.status(job_id).result) == ("running", None)
    opened.set()
    assert client.wait(job_id).result.guarantee.kind == "exact"


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_finding_outlasts_a_pause(kind, tmp_path):
    chance, job = random.Random(0), toy_job(budget={"observations": 100})
    select = {"database": new_location(kind, tmp_path), "accept_version": True}
    paused = simselect.select(
        job, lambda params, seed: toy(params, chance.getrandbits(9)), **select
    )
    assert alarms(paused)
    status = simselect.select(toy_job(), lambda params, seed: toy(params, seed), **select)
    assert (status.id, alarm(status)) == (paused.id, alarms(paused)[0])


def test_a_finding_outlasts_a_crash(tmp_path):
    chance = random.Random(0)
    with closing(Valve()) as valve, ExitStack() as stack:
        valve.model = lambda params, seed: toy(params, chance.getrandbits(30))
        with start_service(tmp_path) as service, Client(service.url) as client:
            client.register(valve.url)
            job_id = client.submit(toy_job(valve.name)).id
            valve.wait_until_holding()
            (before,) = until(lambda: alarms(client.status(job_id)))
            service.kill()
        valve.model = toy
        valve.open()
        service = stack.enter_context(start_service(tmp_path))
        assert alarm(stack.enter_context(Client(service.url)).wait(job_id)) == before


def test_repeats_that_fail_change_nothing(client, simulator):
    def script(exchange):
        asked = exchange.server.simulator.asked()
        exchange.send({}, 500) if asked.count(asked[-1]) > 1 else behave(exchange)

    scripted = simulator(script)
    assert answer(client.wait(client.submit(toy_job(scripted.name)).id)) == expected(toy_job())
    assert scripted.repeats() == 10


@pytest.mark.parametrize("over_http", [False, True])
def test_the_advice_for_a_nan_says_what_to_return_and_names_where(over_http):
    def model(params, seed):
        return {"x": float("nan") if seed % 5 == 0 else random.Random(seed).random()}

    if over_http:
        reason = run(model, job_of())[0].reason
    else:
        with pytest.raises(simselect.JobFailed) as failure:
            simselect.select(job_of(), model)
        reason = str(failure.value)
    assert "0 when nobody was served" in reason and "`where`" in reason


def test_the_advice_for_an_invalid_design_works():
    def model(x, seed):
        return {"x": 1 / x + random.Random(seed).random()}

    with pytest.raises(simselect.JobFailed, match="`where`"):
        simselect.select(job_of(), model)
    assert simselect.select(job_of(where="x > 0"), model).result.params == {"x": 0.2}
